CREATE OR REPLACE FUNCTION ms_syst_priv.is_parent_record_referenced(
    p_table_schema       text,
    p_table_name         text,
    p_parent_record_id   uuid,
    p_excluded_relations regclass[] DEFAULT '{}')
RETURNS boolean
LANGUAGE plpgsql STABLE STRICT
AS $$
DECLARE
    c_parent     CONSTANT regclass := to_regclass(format('%I.%I', p_table_schema, p_table_name));
    v_query      text;
    v_referenced boolean;
BEGIN
    IF c_parent IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no table %I.%I.', p_table_schema, p_table_name),
            ERRCODE = '42P01',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'is_parent_record_referenced', 'undefined_table', '42P01',
                jsonb_build_object(
                    'p_table_schema', p_table_schema,
                    'p_table_name', p_table_name),
                NULL);
    END IF;

    FOR v_query IN
        SELECT format(
            'SELECT EXISTS (SELECT FROM %s p JOIN %s %s c ON %s WHERE p.id = $1)',
            c_parent,
            -- A foreign key covers a table's partitions, but not the tables that inherit from it.
            CASE WHEN child.relkind <> 'p' THEN 'ONLY' END,
            fk.conrelid::regclass,
            string_agg(format('c.%I = p.%I', ca.attname, pa.attname), ' AND '))
        FROM pg_catalog.pg_constraint fk
        JOIN pg_catalog.pg_class child ON child.oid = fk.conrelid
        CROSS JOIN unnest(fk.conkey, fk.confkey) AS pair (child_key, parent_key)
        JOIN pg_catalog.pg_attribute ca ON (ca.attrelid, ca.attnum) = (fk.conrelid, child_key)
        JOIN pg_catalog.pg_attribute pa ON (pa.attrelid, pa.attnum) = (fk.confrelid, parent_key)
        WHERE fk.contype = 'f'
          AND fk.confrelid = c_parent
          AND array_position(p_excluded_relations, fk.conrelid::regclass) IS NULL
          -- Each partition of a child holds a copy of the key; the original covers them all.
          AND NOT EXISTS (
              SELECT FROM pg_catalog.pg_constraint original
              WHERE original.oid = fk.conparentid AND original.confrelid = fk.confrelid)
        GROUP BY fk.oid, fk.conrelid, child.relkind
        ORDER BY fk.oid
    LOOP
        EXECUTE v_query INTO v_referenced USING p_parent_record_id;
        IF v_referenced THEN
            RETURN true;
        END IF;
    END LOOP;

    RETURN false;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.is_parent_record_referenced FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.is_parent_record_referenced IS
    'Tells whether any row refers to the given row through a foreign key.';

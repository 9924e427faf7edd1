CREATE OR REPLACE FUNCTION ms_syst_priv.norm_resolve_columns(
    p_tables  regclass[],
    p_columns text[],
    p_merged  text[] DEFAULT '{}')
RETURNS ms_syst_priv.norm_column[]
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_parameters jsonb := jsonb_build_object('p_tables', p_tables, 'p_columns', p_columns);
    v_columns ms_syst_priv.norm_column[] := '{}';
    v_matches ms_syst_priv.norm_column[];
    v_missing text[];
    v_name text;
    v_parts text[];
BEGIN
    IF coalesce(cardinality(p_columns), 0) = 0 OR num_nulls(VARIADIC p_columns) > 0 THEN
        RAISE EXCEPTION USING
            MESSAGE = 'Name at least one column, and leave no name NULL.',
            ERRCODE = 'N0000',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_resolve_columns', 'columns_missing', 'N0000',
                v_parameters, NULL);
    END IF;

    FOREACH v_name IN ARRAY p_columns LOOP
        v_parts := ms_syst_priv.norm_parse_name(v_name);

        SELECT array_agg(
            (attname, relname || '_' || attname, reference, atttypid,
             ms_syst_priv.norm_base_type(atttypid), attgenerated <> '' OR attidentity = 'a'
            )::ms_syst_priv.norm_column)
        INTO v_matches
        FROM unnest(p_tables) WITH ORDINALITY AS listed (relation, number)
        JOIN pg_class ON pg_class.oid = relation
        JOIN pg_namespace ON pg_namespace.oid = relnamespace
        JOIN pg_attribute ON attrelid = relation AND attnum > 0 AND NOT attisdropped
        CROSS JOIN format('t%s.%I', number, attname) AS reference
        WHERE (attname = v_name OR v_parts = ARRAY[attname::text]) AND reference <> ALL (p_merged)
            OR v_parts = ARRAY[relname, attname]::text[]
            OR v_parts = ARRAY[nspname, relname, attname]::text[]
        -- A column with exactly this name wins over what SQL would make of the text.
        GROUP BY attname = v_name
        ORDER BY attname = v_name DESC
        LIMIT 1;

        IF NOT FOUND THEN
            v_missing := v_missing || quote_literal(v_name);
        ELSIF cardinality(v_matches) > 1 THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'Several of the tables have a column %L. Write it as table.column.',
                    v_name),
                ERRCODE = '42702',
                COLUMN = v_name,
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_resolve_columns', 'column_ambiguous', '42702',
                    v_parameters, NULL);
        ELSIF (v_matches[1]).reference IN (SELECT reference FROM unnest(v_columns)) THEN
            RAISE EXCEPTION USING
                MESSAGE = format('The column %L is named twice. Name it once.', v_name),
                ERRCODE = '42701',
                COLUMN = v_name,
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_resolve_columns', 'column_repeated', '42701',
                    v_parameters, NULL);
        ELSE
            v_columns := v_columns || v_matches;
        END IF;
    END LOOP;

    IF v_missing IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'No such column in %s: %s. Check the spelling.',
                array_to_string(p_tables, ', '), array_to_string(v_missing, ', ')),
            ERRCODE = 'N0002',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_resolve_columns', 'columns_not_found', 'N0002',
                v_parameters, NULL);
    END IF;

    FOR i IN 1..cardinality(v_columns) LOOP
        IF (SELECT count(*) FROM unnest(v_columns) WHERE column_name = v_columns[i].column_name) = 1
        THEN
            v_columns[i].label := v_columns[i].column_name;
        END IF;
    END LOOP;

    RETURN v_columns;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_resolve_columns FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_resolve_columns';
    v_config.description :=
        'Finds columns by name and returns them in the order given. Raises N0000, N0002, 42701 or '
        '42702.';
    v_config.params := ARRAY[
        ('p_tables', 'The tables to search.', true, NULL),
        ('p_columns',
         'Names, each as the catalog spells it or else as SQL does, with or without table and '
         'schema.',
         true, NULL),
        ('p_merged',
         'References to columns that a join equates with an earlier column of the same name. Only '
         'a qualified name finds these.',
         false, 'None')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

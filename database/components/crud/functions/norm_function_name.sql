CREATE OR REPLACE FUNCTION ms_syst_priv.norm_function_name(
    p_verb          text,
    p_tables        regclass[],
    p_function_name text,
    OUT schema_name text,
    OUT function_name text)
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_parts text[] := ms_syst_priv.norm_parse_name(p_function_name);
BEGIN
    SELECT
        coalesce(v_parts[cardinality(v_parts) - 1], min(nspname) FILTER (WHERE number = 1)),
        coalesce(
            v_parts[cardinality(v_parts)],
            p_verb || '_' || string_agg(relname, '_' ORDER BY number))
    INTO schema_name, function_name
    FROM unnest(p_tables) WITH ORDINALITY AS listed (relation, number)
    JOIN pg_class ON pg_class.oid = relation
    JOIN pg_namespace ON pg_namespace.oid = relnamespace;

    -- The server would cut a long name short, perhaps to that of another function.
    IF cardinality(v_parts) > 2 OR function_name = '' OR function_name::name::text <> function_name
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'A function cannot be named %L. Give p_function_name as name or schema.name, with '
                'a name of 1 to 63 bytes.',
                coalesce(p_function_name, function_name)),
            ERRCODE = '42602',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_function_name', 'function_name_invalid', '42602',
                jsonb_build_object('p_tables', p_tables, 'p_function_name', p_function_name), NULL);
    END IF;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_function_name FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_function_name';
    v_config.description :=
        'Returns the schema and name of the function to generate. Raises 42602.';
    v_config.params := ARRAY[
        ('p_verb', 'The start of the default name.', true, NULL),
        ('p_tables',
         'The tables, which give the rest of the default name. The first gives the default '
         'schema.',
         true, NULL),
        ('p_function_name', 'The name that the caller asked for, or NULL.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

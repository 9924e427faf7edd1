CREATE OR REPLACE FUNCTION ms_syst_priv.get_named_relation(p_schema text, p_name text)
RETURNS regclass
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    c_relation CONSTANT regclass :=
        to_regclass(quote_ident(p_schema) || '.' || quote_ident(p_name));
BEGIN
    IF c_relation IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no table or view %L in the schema %L.', p_name, p_schema),
            HINT = 'Check both names, and create the table or view before its comment.',
            ERRCODE = '42P01',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_named_relation', 'undefined_table', '42P01',
                jsonb_build_object('p_schema', p_schema, 'p_name', p_name), NULL);
    END IF;

    RETURN c_relation;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_named_relation FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_named_relation';
    v_config.description := 'Finds a table or view, and raises 42P01 if there is none.';
    v_config.params := ARRAY[
        ('p_schema', 'The schema of the table or view.', true, NULL),
        ('p_name', 'Its name.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

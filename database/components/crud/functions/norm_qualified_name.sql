CREATE OR REPLACE FUNCTION ms_syst_priv.norm_qualified_name(p_table regclass)
RETURNS text
LANGUAGE sql STABLE
AS $$
    SELECT identity FROM pg_identify_object('pg_class'::regclass, p_table, 0);
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_qualified_name FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_qualified_name';
    v_config.description :=
        'Returns the quoted name of a table with its schema, which a cast to text may leave out.';
    v_config.params := ARRAY[
        ('p_table', 'A table or view.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

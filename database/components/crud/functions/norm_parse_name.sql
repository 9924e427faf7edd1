CREATE OR REPLACE FUNCTION ms_syst_priv.norm_parse_name(p_name text)
RETURNS text[]
LANGUAGE plpgsql IMMUTABLE
AS $$
BEGIN
    RETURN parse_ident(p_name);
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN ARRAY[p_name];
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_parse_name FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_parse_name';
    v_config.description :=
        'Splits a name into its parts as SQL would. Text that is not a SQL name is one part.';
    v_config.params := ARRAY[
        ('p_name', 'A name such as shop."Order Lines".', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

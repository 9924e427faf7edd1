CREATE OR REPLACE FUNCTION ms_syst_priv.norm_base_type(p_type regtype)
RETURNS regtype
LANGUAGE plpgsql STABLE
AS $$
BEGIN
    RETURN coalesce(
        (SELECT ms_syst_priv.norm_base_type(typbasetype)
         FROM pg_type
         WHERE oid = p_type AND typtype = 'd'),
        p_type);
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_base_type FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_base_type';
    v_config.description := 'Returns the type under a domain, through any number of domains.';
    v_config.params := ARRAY[
        ('p_type', 'Any type. One that is not a domain is returned as it is.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

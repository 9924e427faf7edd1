-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'encode_base32';
    v_config.description := 'Writes a number in Crockford''s base 32, in upper case.';
    v_config.general_usage := 'The caller also needs EXECUTE on `nonstandard_encode`.';
    v_config.params := ARRAY[
        ('p_value', 'The number, 0 or more.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

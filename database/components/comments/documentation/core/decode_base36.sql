-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'decode_base36';
    v_config.description := 'Reads a number that is written in base 36.';
    v_config.general_usage :=
        'Takes either case. The caller also needs EXECUTE on `nonstandard_decode`.';
    v_config.params := ARRAY[
        ('p_value', 'The digits to read.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'nonstandard_encode';
    v_config.description := 'Writes a number in any base, with the given digits.';
    v_config.general_usage := 'Zero is the first token. A negative number raises 22003.';
    v_config.params := ARRAY[
        ('p_base', 'The base, 2 or more.', true, NULL),
        ('p_tokens', 'One character for each digit, starting with zero.', true, NULL),
        ('p_value', 'The number, 0 or more.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

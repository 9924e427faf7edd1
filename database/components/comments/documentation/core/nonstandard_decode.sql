-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'nonstandard_decode';
    v_config.description := 'Reads a number that is written in any base, with the given digits.';
    v_config.general_usage :=
        'Case matters. Empty text or an unknown digit raises 22P02, and a number past the bigint '
        'range 22003.';
    v_config.params := ARRAY[
        ('p_base', 'The base, 2 or more.', true, NULL),
        ('p_tokens', 'One character for each digit, starting with zero.', true, NULL),
        ('p_value', 'The digits to read.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_random_string';
    v_config.description :=
        'Returns a string of characters drawn from a cryptographic source, each equally likely.';
    v_config.params := ARRAY[
        ('p_length', 'How many characters to return.', true, NULL),
        ('p_tokens',
         'The characters to draw from. One that is repeated counts once.',
         false, '0 to 9 and A to Z')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

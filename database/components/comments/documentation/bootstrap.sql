-- generate_comments_function calls these, so they exist before it can document them.

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_comment_section';
    v_config.description :=
        'Formats one section to append to a comment. Without a body it gives empty text.';
    v_config.params := ARRAY[
        ('p_heading', 'The heading.', true, NULL),
        ('p_body', 'The text under it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_named_routines';
    v_config.description :=
        'Finds the functions and procedures of a name, and raises 42883 if there is none.';
    v_config.params := ARRAY[
        ('p_schema', 'The schema to look in.', true, NULL),
        ('p_name',
         'A name, which finds every overload, or a name with argument types.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_trigger_comment';
    v_config.description := 'Spells out when a trigger function may fire, as a list.';
    v_config.params := ARRAY[
        ('p_timing', 'Any of b, a and i.', true, NULL),
        ('p_ops', 'Any of i, u and d.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

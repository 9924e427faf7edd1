CREATE OR REPLACE FUNCTION ms_syst_priv.format_operations_comment(
    p_view_config     ms_syst_priv.comments_config_apiview,
    p_user_operations text[],
    p_syst_operations text[])
RETURNS text
LANGUAGE sql STABLE
RETURN concat(
    CASE WHEN (p_view_config).user_records IS NOT FALSE THEN
        ms_syst_priv.format_comment_section('User Defined Record Supported Operations',
            '* ' || coalesce(nullif(array_to_string(p_user_operations, E'\n* '), ''), 'None'))
    END,
    CASE WHEN (p_view_config).syst_records THEN
        ms_syst_priv.format_comment_section('System Defined Record Supported Operations',
            '* ' || coalesce(nullif(array_to_string(p_syst_operations, E'\n* '), ''), 'None'))
    END);

REVOKE ALL ON FUNCTION ms_syst_priv.format_operations_comment FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_operations_comment';
    v_config.description :=
        'Formats the lists of supported operations, for the kinds of record that a view holds.';
    v_config.params := ARRAY[
        ('p_view_config', 'Says which kinds of record the view holds.', true, NULL),
        ('p_user_operations',
         'The entries for user-defined records. NULLs are skipped.',
         true, NULL),
        ('p_syst_operations',
         'The entries for system-defined records. NULLs are skipped.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

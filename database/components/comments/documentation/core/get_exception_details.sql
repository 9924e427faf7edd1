-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_exception_details';
    v_config.description := 'Describes an error as indented JSON, for the DETAIL of a RAISE.';
    v_config.general_usage := 'The text reaches the client and the server log, so pass no secrets.';
    v_config.params := ARRAY[
        ('p_proc_schema', 'The schema of the routine that raises.', true, NULL),
        ('p_proc_name', 'The name of that routine.', true, NULL),
        ('p_exception_name', 'A stable name for this kind of error.', true, NULL),
        ('p_errcode', 'The SQLSTATE that is raised.', true, NULL),
        ('p_param_data', 'The arguments that matter, as an object, or NULL.', true, NULL),
        ('p_context_data', 'Other facts that explain the error, or NULL.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_plain_table';
    v_config.description :=
        'Returns the table of a row, or NULL if that table has stored generated columns.';
    v_config.general_usage := 'Internal to the diagnostic trigger.';
    v_config.params := ARRAY[
        ('p_row', 'A value of the table''s row type. Only its type is used.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table_column(
    p_table_schema    text,
    p_table_name      text,
    p_comments_config ms_syst_priv.comments_config_table_column)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage)
        || ms_syst_priv.format_comment_section('Functional Type',
            concat_ws(E'\n\n', 'Enum: `' || c.func_type_name || '`', c.func_type_text))
        || ms_syst_priv.format_comment_section('State',
            concat_ws(E'\n\n', 'Enum: `' || c.state_name || '`', c.state_text))
        || ms_syst_priv.format_comment_section('Constraint Notes', c.constraints);

    PERFORM ms_syst_priv.set_column_comment(
        ms_syst_priv.get_named_relation(p_table_schema, p_table_name),
        c.column_name,
        ms_syst_priv.append_direct_usage(v_comment, c.direct_usage));
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table_column FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table_column';
    v_config.description := 'Writes the comment of one column of a table.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the table.', true, NULL),
        ('p_table_name', 'The name of the table.', true, NULL),
        ('p_comments_config', 'The column, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table(
    p_comments_config ms_syst_priv.comments_config_table)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage)
        || ms_syst_priv.format_comment_section('Constraint Notes', c.constraints);

    PERFORM ms_syst_priv.set_relation_comment(
        ms_syst_priv.get_named_relation(c.table_schema, c.table_name),
        ms_syst_priv.append_direct_usage(v_comment, c.direct_usage));

    IF c.generate_common IS NOT FALSE THEN
        PERFORM ms_syst_priv.generate_comments_table_common_columns(c.table_schema, c.table_name);
    END IF;

    PERFORM ms_syst_priv.generate_comments_table_column(c.table_schema, c.table_name, listed)
    FROM unnest(c.columns) listed;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table';
    v_config.description :=
        'Writes the comments of a table, its common columns and the listed columns.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The table, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

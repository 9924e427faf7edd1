CREATE OR REPLACE FUNCTION ms_syst_priv.get_inherited_comment(
    p_view_config ms_syst_priv.comments_config_apiview,
    p_column      text DEFAULT NULL)
RETURNS text
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_table   regclass;
    v_comment text;
BEGIN
    IF p_view_config.table_name IS NULL THEN
        RETURN NULL;
    END IF;

    v_table := ms_syst_priv.get_named_relation(
        p_view_config.table_schema, p_view_config.table_name);
    IF p_column IS NULL THEN
        v_comment := obj_description(v_table, 'pg_class');
    ELSE
        SELECT col_description(attrelid, attnum) INTO v_comment
        FROM pg_catalog.pg_attribute
        WHERE attrelid = v_table AND attname = p_column;
    END IF;

    RETURN coalesce(substring(v_comment FROM E'^(.*)\n\n[*]{2}Direct Usage[*]{2}\n\n'), v_comment);
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_inherited_comment FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_inherited_comment';
    v_config.description :=
        'Returns the comment of the table behind a view, or of one of its columns, without the '
        'Direct Usage section.';
    v_config.params := ARRAY[
        ('p_view_config', 'Names the table.', true, NULL),
        ('p_column', 'The column, or NULL for the table itself.', false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

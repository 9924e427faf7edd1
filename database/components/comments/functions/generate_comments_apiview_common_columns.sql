CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview_common_columns(
    p_view_config ms_syst_priv.comments_config_apiview)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_view   CONSTANT regclass :=
        ms_syst_priv.get_named_relation(p_view_config.view_schema, p_view_config.view_name);
    v_common record;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    FOR v_common IN SELECT * FROM ms_syst_priv.get_common_columns(c_view) LOOP
        v_column.column_name := v_common.column_name;
        v_column.required := v_common.kind IN ('key', 'name');
        v_column.unique_values := v_common.unique_values;
        v_column.default_value :=
            CASE v_common.kind WHEN 'generated' THEN 'Automatically Generated' END;
        v_column.user_insert := v_common.kind IN ('key', 'name', 'note');
        v_column.user_update := v_column.user_insert;
        v_column.syst_update_mode :=
            CASE v_common.kind WHEN 'note' THEN 'always' WHEN 'name' THEN 'maint' ELSE 'never' END;

        PERFORM ms_syst_priv.generate_comments_apiview_column(p_view_config, v_column);
    END LOOP;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview_common_columns FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview_common_columns';
    v_config.description :=
        'Writes the standard comments of those common columns that an API view has.';
    v_config.params := ARRAY[
        ('p_view_config', 'The view, its table and the operations it supports.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview_column(
    p_view_config   ms_syst_priv.comments_config_apiview,
    p_column_config ms_syst_priv.comments_config_apiview_column)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v         ALIAS FOR p_view_config;
    c         ALIAS FOR p_column_config;
    c_view    CONSTANT regclass := ms_syst_priv.get_named_relation(v.view_schema, v.view_name);
    v_comment text;
BEGIN
    v_comment := coalesce(
            c.override_description,
            ms_syst_priv.get_inherited_comment(v, c.column_name),
            (SELECT common.description
             FROM ms_syst_priv.get_common_columns(c_view) common
             WHERE common.column_name = c.column_name),
            'Not documented yet.')
        || ms_syst_priv.format_comment_section('Data Requirements', format(
            E'* Required?: %s\n* Unique Values Required?: %s\n* Default Value: %s',
            (c.required IS TRUE)::text,
            (c.unique_values IS TRUE)::text,
            coalesce(c.default_value, '( No Default Value )')))
        -- A column supports an operation only where its view does.
        || ms_syst_priv.format_operations_comment(v,
            ARRAY[
                CASE WHEN (v.user_insert AND c.user_insert) IS NOT FALSE THEN '`INSERT`' END,
                CASE WHEN (v.user_select AND c.user_select) IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN (v.user_update AND c.user_update) IS NOT FALSE THEN '`UPDATE`' END],
            ARRAY[
                CASE WHEN (v.syst_select AND c.syst_select) IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN v.syst_update THEN
                    CASE c.syst_update_mode
                        WHEN 'always' THEN '`UPDATE`'
                        WHEN 'maint' THEN '`UPDATE` - Only user maintainable records.'
                    END
                END])
        || ms_syst_priv.format_comment_section('Supplemental Notes', c.supplemental);

    PERFORM ms_syst_priv.set_column_comment(c_view, c.column_name, v_comment);
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview_column FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview_column';
    v_config.description := 'Writes the comment of one column of an API view.';
    v_config.general_usage :=
        'The description comes from the table''s column of the same name, unless it is '
        'overridden.';
    v_config.params := ARRAY[
        ('p_view_config', 'The view, its table and the operations it supports.', true, NULL),
        ('p_column_config', 'The column, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview(
    p_comments_config ms_syst_priv.comments_config_apiview)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(
            c.override_description, ms_syst_priv.get_inherited_comment(c), 'Not documented yet.')
        || ms_syst_priv.format_operations_comment(c,
            ARRAY[
                CASE WHEN c.user_insert IS NOT FALSE THEN '`INSERT`' END,
                CASE WHEN c.user_select IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN c.user_update IS NOT FALSE THEN '`UPDATE`' END,
                CASE WHEN c.user_delete IS NOT FALSE THEN '`DELETE`' END],
            ARRAY[
                CASE WHEN c.syst_select IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN c.syst_update THEN '`UPDATE` - Each column''s comment says when.' END,
                CASE WHEN c.syst_delete THEN '`DELETE` - Only user maintainable records.' END])
        || ms_syst_priv.format_comment_section('Supplemental Notes', c.supplemental);

    PERFORM ms_syst_priv.set_relation_comment(
        ms_syst_priv.get_named_relation(c.view_schema, c.view_name), v_comment);

    IF c.generate_common IS NOT FALSE THEN
        PERFORM ms_syst_priv.generate_comments_apiview_common_columns(c);
    END IF;

    PERFORM ms_syst_priv.generate_comments_apiview_column(c, listed) FROM unnest(c.columns) listed;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview';
    v_config.description :=
        'Writes the comments of an API view, its common columns and the listed columns.';
    v_config.general_usage :=
        'Document the table first: the view copies the table''s comments as they are at that '
        'moment.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The view, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

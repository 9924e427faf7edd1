-- get_inherited_comment cuts at the last Direct Usage heading. Text that happens to contain that
-- heading is therefore always followed by the real one.
CREATE OR REPLACE FUNCTION ms_syst_priv.append_direct_usage(p_comment text, p_direct_usage text)
RETURNS text
LANGUAGE sql IMMUTABLE
RETURN p_comment || ms_syst_priv.format_comment_section('Direct Usage', coalesce(
    nullif(p_direct_usage, ''),
    CASE WHEN strpos(p_comment, E'\n\n**Direct Usage**\n\n') > 0 THEN 'No further notes.' END));

REVOKE ALL ON FUNCTION ms_syst_priv.append_direct_usage FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'append_direct_usage';
    v_config.description :=
        'Ends the comment of a table or column with the section that views do not inherit.';
    v_config.params := ARRAY[
        ('p_comment', 'The part that views inherit.', true, NULL),
        ('p_direct_usage', 'The text of the last section, or NULL.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

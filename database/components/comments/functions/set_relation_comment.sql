CREATE OR REPLACE FUNCTION ms_syst_priv.set_relation_comment(p_relation regclass, p_comment text)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    EXECUTE format('COMMENT ON %s %s IS %L',
        (pg_identify_object('pg_catalog.pg_class'::regclass, p_relation, 0)).type,
        p_relation,
        p_comment);
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.set_relation_comment FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'set_relation_comment';
    v_config.description := 'Sets the comment of a table or view of any kind.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL),
        ('p_comment', 'The whole comment.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

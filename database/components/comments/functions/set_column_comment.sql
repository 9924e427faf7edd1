CREATE OR REPLACE FUNCTION ms_syst_priv.set_column_comment(
    p_relation regclass,
    p_column   text,
    p_comment  text)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM pg_catalog.pg_attribute WHERE attrelid = p_relation AND attname = p_column)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%s has no column %L to comment on.', p_relation, p_column),
            ERRCODE = '42703',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'set_column_comment', 'undefined_column', '42703',
                jsonb_build_object('p_relation', p_relation, 'p_column', p_column), NULL);
    END IF;

    EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', p_relation, p_column, p_comment);
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.set_column_comment FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'set_column_comment';
    v_config.description :=
        'Sets the comment of a column, and raises 42703 if there is no such column.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL),
        ('p_column', 'The name of the column.', true, NULL),
        ('p_comment', 'The whole comment.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

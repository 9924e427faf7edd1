CREATE OR REPLACE FUNCTION ms_syst_priv.rebase_row(
    p_old    anyelement,
    p_new    anyelement,
    p_stored anycompatible)
RETURNS anyelement
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_columns text;
BEGIN
    -- record_image_eq compares stored bytes, so it also works for types without equality.
    SELECT string_agg(
        format(
            CASE WHEN stored.attname IS NULL THEN '($2).%1$I' ELSE
                'CASE WHEN record_image_eq(ROW(($1).%1$I), ROW(($2).%1$I)) '
                'THEN ($3).%1$I ELSE ($2).%1$I END'
            END,
            shown.attname),
        ', ' ORDER BY shown.attnum)
    INTO v_columns
    FROM pg_attribute shown
    LEFT JOIN pg_attribute stored
        ON stored.attrelid = (SELECT typrelid FROM pg_type WHERE oid = pg_typeof(p_stored))
        AND (stored.attname, stored.atttypid) = (shown.attname, shown.atttypid)
    WHERE shown.attrelid = (SELECT typrelid FROM pg_type WHERE oid = pg_typeof(p_new))
        AND shown.attnum > 0;

    EXECUTE 'SELECT ' || v_columns INTO p_new USING p_old, p_new, p_stored;
    RETURN p_new;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.rebase_row FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'rebase_row';
    v_config.description :=
        'Returns a view''s new row, with the stored value of each column that the update left alone.';
    v_config.params := ARRAY[
        ('p_old', 'The row of the view, as the statement read it.', true, NULL),
        ('p_new', 'The row of the view, as the statement wants it.', true, NULL),
        ('p_stored', 'The row of the table, as it is now.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

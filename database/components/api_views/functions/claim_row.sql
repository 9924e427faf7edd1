CREATE OR REPLACE FUNCTION ms_syst_priv.claim_row(
    p_table          regclass,
    p_key            jsonb,
    p_read_version   bigint,
    p_stored_version bigint,
    p_errcode        text)
RETURNS boolean
LANGUAGE plpgsql
AS $$
DECLARE
    c_note  CONSTANT text := ms_syst_priv.swap_row_note(p_table, p_key, p_read_version, 'w');
    v_table text;
BEGIN
    -- The row is as the statement read it, or the statement's own side effects changed it.
    IF p_stored_version = p_read_version OR c_note = 's' THEN
        RETURN true;
    END IF;

    -- A table also skips a row that a join finds for the second time, or that others deleted.
    IF c_note = 'w' OR (
        p_stored_version IS NULL AND ms_syst_priv.swap_row_note(p_table, p_key, NULL, 'w') <> 's'
    ) THEN
        RETURN false;
    END IF;

    -- A table would test the statement's WHERE again. A trigger cannot, so the caller must.
    v_table := (SELECT relname FROM pg_class WHERE oid = p_table);
    RAISE EXCEPTION USING
        MESSAGE = format('This record of %s was changed during the statement.', v_table),
        HINT = 'Read it again, and retry.',
        ERRCODE = p_errcode,
        SCHEMA = 'ms_appl', TABLE = v_table,
        DETAIL = ms_syst_priv.get_exception_details(
            'ms_syst_priv', 'claim_row', 'concurrent_change', p_errcode,
            jsonb_build_object('read_version', p_read_version),
            jsonb_build_object('stored_version', p_stored_version));
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.claim_row FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'claim_row';
    v_config.description :=
        'Tells a view''s trigger whether to write a row. Fails if another transaction changed it.';
    v_config.general_usage :=
        'Lock the row first. The table needs `trig_a_ud_note_side_effect`.';
    v_config.params := ARRAY[
        ('p_table', 'The table that holds the row.', true, NULL),
        ('p_key', 'The values of the row''s primary key, as a JSON array.', true, NULL),
        ('p_read_version', 'The `diag_row_version` that the statement read.', true, NULL),
        ('p_stored_version', 'The `diag_row_version` now, or NULL if the row is gone.', true, NULL),
        ('p_errcode', 'The SQLSTATE to fail with.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

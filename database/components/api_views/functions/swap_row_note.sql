-- Notes are kept in settings, which end with the transaction, follow its savepoints and write
-- nothing to disk. A setting is copied whenever it grows, so the notes are spread over 256 of them.
CREATE OR REPLACE FUNCTION ms_syst_priv.swap_row_note(
    p_table       regclass,
    p_key         jsonb,
    p_row_version bigint,
    p_note        text)
RETURNS text
LANGUAGE plpgsql
AS $$
DECLARE
    c_hash    CONSTANT bigint :=
        hashtextextended(concat_ws(' ', p_table::oid, p_key, p_row_version), 0);
    c_setting CONSTANT text := 'msdb.row_notes_' || (c_hash & 255)::text;
    c_label   CONSTANT text := ' ' || to_hex(c_hash) || ':';
    v_notes   text := coalesce(current_setting(c_setting, true), '');
    v_earlier text := left(split_part(v_notes, c_label, 2), 1);
BEGIN
    IF v_earlier <> p_note THEN
        -- The newest note comes first, where split_part finds it.
        v_notes := set_config(c_setting, c_label || p_note || v_notes, true);
    END IF;
    RETURN v_earlier;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.swap_row_note FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'swap_row_note';
    v_config.description :=
        'Keeps a note on one version of a row, and returns the earlier note or empty text.';
    v_config.params := ARRAY[
        ('p_table', 'The table that holds the row.', true, NULL),
        ('p_key', 'The values of the row''s primary key, as a JSON array.', true, NULL),
        ('p_row_version', 'The `diag_row_version` that the note is about, or NULL for its delete.', true, NULL),
        ('p_note', '`w` if a view wrote the row, `s` if a side effect changed it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.get_common_columns(p_relation regclass)
RETURNS TABLE (column_name text, kind text, unique_values boolean, description text)
LANGUAGE sql STABLE
AS $$
    SELECT common.*
    FROM (VALUES
        ('id', 'generated', true,
         'The primary key: a version 7 UUID that identifies the record for good.'),
        ('internal_name', 'key', true,
         'A unique name by which programs find the record.'),
        ('display_name', 'name', true,
         'A unique name by which people know the record.'),
        ('external_name', 'name', false,
         'The name to show to customers and other outsiders. It need not be unique.'),
        ('syst_defined', 'system', false,
         'True for a record that the system ships, false for one that a user made.'),
        ('user_maintainable', 'system', false,
         'Whether users may maintain the record although it is system defined.'),
        ('syst_description', 'system', false,
         'The description that the system ships with the record.'),
        ('user_description', 'note', false,
         'A description by users, to show in place of the one that the system ships.'),
        ('diag_timestamp_created', 'generated', false,
         'When the transaction that inserted the row began.'),
        ('diag_role_created', 'generated', false,
         'The login role of the session that inserted the row.'),
        ('diag_timestamp_modified', 'generated', false,
         'When the transaction that inserted the row, or last changed its data, began.'),
        ('diag_wallclock_modified', 'generated', false,
         'The clock time at which the row was inserted or its data last changed.'),
        ('diag_role_modified', 'generated', false,
         'The login role of the session that inserted the row or last changed its data.'),
        ('diag_row_version', 'generated', false,
         'Starts at 1 and rises with each update that changes data.'),
        ('diag_update_count', 'generated', false,
         'Starts at 0 and rises with every update, also one that changes nothing.')
    ) AS common (column_name, kind, unique_values, description)
    JOIN pg_catalog.pg_attribute a ON a.attrelid = p_relation AND a.attname = common.column_name;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_common_columns FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_common_columns';
    v_config.description := 'Lists the columns of a table or view that have a standard comment.';
    v_config.general_usage :=
        '`kind` says who writes a column: the database (generated), migrations (system), or '
        'users, who must give a key or a name and may give a note.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'is_parent_record_referenced';
    v_config.description := 'Tells whether any row refers to the given row through a foreign key.';
    v_config.general_usage :=
        'Follows every foreign key to the table, of one column or several, and stops at the first '
        'match. The caller needs SELECT on the tables involved. A NULL argument gives NULL.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the parent table.', true, NULL),
        ('p_table_name', 'The name of the parent table.', true, NULL),
        ('p_parent_record_id', 'The `id` of the parent row.', true, NULL),
        ('p_excluded_relations', 'Child tables to leave out.', false, 'none')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

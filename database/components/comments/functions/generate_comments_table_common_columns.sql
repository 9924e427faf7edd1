CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table_common_columns(
    p_table_schema text,
    p_table_name   text)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_table  CONSTANT regclass := ms_syst_priv.get_named_relation(p_table_schema, p_table_name);
    v_common record;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    FOR v_common IN SELECT * FROM ms_syst_priv.get_common_columns(c_table) LOOP
        v_column.column_name := v_common.column_name;
        v_column.description := v_common.description;
        v_column.general_usage := CASE WHEN v_common.kind IN ('generated', 'system') THEN
            'The system maintains this column. Treat it as read only.'
        END;

        PERFORM ms_syst_priv.generate_comments_table_column(p_table_schema, p_table_name, v_column);
    END LOOP;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table_common_columns FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table_common_columns';
    v_config.description :=
        'Writes the standard comments of those common columns that a table has.';
    v_config.general_usage :=
        'The common columns are `id`, the three names, the two descriptions, `syst_defined`, '
        '`user_maintainable` and the diag_* columns.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the table.', true, NULL),
        ('p_table_name', 'The name of the table.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

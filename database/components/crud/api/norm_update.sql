CREATE OR REPLACE FUNCTION ms_syst.norm_update(
    p_table_name     text,
    p_columns        text[],
    p_filter_columns text[],
    p_function_name  text DEFAULT NULL)
RETURNS boolean
LANGUAGE plpgsql
AS $$
DECLARE
    v_tables regclass[] := ms_syst_priv.norm_resolve_tables(ARRAY[p_table_name]);
    v_table text := ms_syst_priv.norm_qualified_name(v_tables[1]);
    v_columns ms_syst_priv.norm_column[] := ms_syst_priv.norm_resolve_columns(v_tables, p_columns);
    v_filters ms_syst_priv.norm_column[];
    v_assignments text[];
BEGIN
    IF coalesce(cardinality(p_filter_columns), 0) = 0 THEN
        RAISE EXCEPTION USING
            MESSAGE = 'Name at least one filter column, or the function would update every row.',
            ERRCODE = 'N0004',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst', 'norm_update', 'filters_missing', 'N0004',
                jsonb_build_object('p_table_name', p_table_name, 'p_columns', p_columns), NULL);
    END IF;

    PERFORM ms_syst_priv.norm_check_writable(v_columns);
    v_filters := ms_syst_priv.norm_resolve_columns(v_tables, p_filter_columns);

    FOR i IN 1..cardinality(v_columns) LOOP
        v_assignments := v_assignments || format(
            '%I = coalesce($%s, %s)',
            v_columns[i].column_name, cardinality(v_filters) + i, v_columns[i].reference);

        IF v_columns[i].reference IN (SELECT reference FROM unnest(v_filters)) THEN
            v_columns[i].label := 'new_' || v_columns[i].label;
        END IF;
    END LOOP;

    PERFORM ms_syst_priv.norm_create_function(
        'update', v_tables, p_function_name,
        format(
            'Updates the matching rows of %s, and returns whether there were any. '
            'A NULL value leaves its column as it is.',
            v_table),
        format(
            E'UPDATE %s AS t1\n    SET %s%s;\n    RETURN FOUND;',
            v_table,
            array_to_string(v_assignments, ', '),
            ms_syst_priv.norm_where_clause(v_filters)),
        v_filters || v_columns);

    RETURN true;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst.norm_update FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst';
    v_config.function_name := 'norm_update';
    v_config.description :=
        'Generates a function that updates rows. Its parameters are the filters, then the new '
        'values.';
    v_config.general_usage :=
        'Call it as the owner, in a source, and grant EXECUTE on the new function to the roles '
        'that need it. It returns true.';
    v_config.params := ARRAY[
        ('p_table_name', 'The table or view, with or without its schema.', true, NULL),
        ('p_columns', 'The columns to set.', true, NULL),
        ('p_filter_columns', 'The columns that pick the rows: at least one.', true, NULL),
        ('p_function_name',
         'The name of the function, with or without a schema.',
         false, 'update_<table>, beside the table')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst.norm_delete(
    p_table_name    text,
    p_filters       text[],
    p_function_name text DEFAULT NULL)
RETURNS boolean
LANGUAGE plpgsql
AS $$
DECLARE
    v_tables regclass[] := ms_syst_priv.norm_resolve_tables(ARRAY[p_table_name]);
    v_table text := ms_syst_priv.norm_qualified_name(v_tables[1]);
    v_filters ms_syst_priv.norm_column[] := ms_syst_priv.norm_resolve_columns(v_tables, p_filters);
BEGIN
    PERFORM ms_syst_priv.norm_create_function(
        'delete', v_tables, p_function_name,
        format('Deletes the matching rows of %s, and returns whether there were any.', v_table),
        format(
            E'DELETE FROM %s AS t1%s;\n    RETURN FOUND;',
            v_table, ms_syst_priv.norm_where_clause(v_filters)),
        v_filters);

    RETURN true;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst.norm_delete FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst';
    v_config.function_name := 'norm_delete';
    v_config.description :=
        'Generates a function that deletes rows, with a parameter for each filter.';
    v_config.general_usage :=
        'Call it as the owner, in a source, and grant EXECUTE on the new function to the roles '
        'that need it. It returns true.';
    v_config.params := ARRAY[
        ('p_table_name', 'The table or view, with or without its schema.', true, NULL),
        ('p_filters', 'The columns that pick the rows: at least one.', true, NULL),
        ('p_function_name',
         'The name of the function, with or without a schema.',
         false, 'delete_<table>, beside the table')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

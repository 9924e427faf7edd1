CREATE OR REPLACE FUNCTION ms_syst.norm_insert(
    p_table_name    text,
    p_columns       text[],
    p_function_name text DEFAULT NULL)
RETURNS boolean
LANGUAGE plpgsql
AS $$
DECLARE
    v_tables regclass[] := ms_syst_priv.norm_resolve_tables(ARRAY[p_table_name]);
    v_table text := ms_syst_priv.norm_qualified_name(v_tables[1]);
    v_columns ms_syst_priv.norm_column[] := ms_syst_priv.norm_resolve_columns(v_tables, p_columns);
    v_missing text;
    v_statement text;
BEGIN
    PERFORM ms_syst_priv.norm_check_writable(v_columns);

    SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum)
    INTO v_missing
    FROM pg_attribute
    JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = v_tables[1] AND attnum > 0
        AND (attnotnull OR typnotnull)
        AND NOT atthasdef AND attidentity = '' AND typdefault IS NULL
        AND attname NOT IN (SELECT column_name FROM unnest(v_columns))
        AND NOT (starts_with(attname, 'diag_') AND EXISTS (
            SELECT FROM pg_trigger
            WHERE tgrelid = attrelid
                AND tgfoid = 'ms_syst_priv.trig_b_iu_set_diagnostic_columns'::regproc));

    IF v_missing IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'Add %s to the columns: %s allows no NULL there and has no default.',
                v_missing, v_table),
            ERRCODE = 'N0003',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst', 'norm_insert', 'required_columns_missing', 'N0003',
                jsonb_build_object('p_table_name', p_table_name, 'p_columns', p_columns), NULL);
    END IF;

    SELECT format(
        E'INSERT INTO %s (%s)\n    VALUES (%s);\n    RETURN FOUND;',
        v_table,
        string_agg(quote_ident(column_name), ', ' ORDER BY ordinality),
        string_agg('$' || ordinality, ', ' ORDER BY ordinality))
    INTO v_statement
    FROM unnest(v_columns) WITH ORDINALITY;

    PERFORM ms_syst_priv.norm_create_function(
        'insert', v_tables, p_function_name,
        format('Inserts a row into %s, and returns whether it did.', v_table),
        v_statement, v_columns);

    RETURN true;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst.norm_insert FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst';
    v_config.function_name := 'norm_insert';
    v_config.description :=
        'Generates a function that inserts one row, with a parameter for each column.';
    v_config.general_usage :=
        'Call it as the owner, in a source, and grant EXECUTE on the new function to the roles '
        'that need it. It returns true.';
    v_config.params := ARRAY[
        ('p_table_name', 'The table or view, with or without its schema.', true, NULL),
        ('p_columns',
         'The columns to fill. They include every NOT NULL column that has no default.',
         true, NULL),
        ('p_function_name',
         'The name of the function, with or without a schema.',
         false, 'insert_<table>, beside the table')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

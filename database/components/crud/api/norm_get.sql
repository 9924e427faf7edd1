CREATE OR REPLACE FUNCTION ms_syst.norm_get(
    p_tables           text[],
    p_columns          text[],
    p_filters          text[] DEFAULT NULL,
    p_function_name    text DEFAULT NULL,
    p_optional_filters text[] DEFAULT NULL,
    p_left_joins       text[] DEFAULT NULL,
    p_foreign_keys     text[] DEFAULT NULL)
RETURNS boolean
LANGUAGE plpgsql
AS $$
DECLARE
    v_tables regclass[] := ms_syst_priv.norm_resolve_tables(p_tables);
    v_left_joins regclass[] := '{}';
    v_from record;
    v_columns ms_syst_priv.norm_column[];
    v_filters ms_syst_priv.norm_column[] := '{}';
    v_optional_count integer := coalesce(cardinality(p_optional_filters), 0);
BEGIN
    IF cardinality(p_left_joins) > 0 THEN
        v_left_joins := ms_syst_priv.norm_resolve_tables(p_left_joins);
    END IF;

    v_from := ms_syst_priv.norm_from_clause(v_tables, v_left_joins, coalesce(p_foreign_keys, '{}'));
    v_columns := ms_syst_priv.norm_resolve_columns(v_tables, p_columns, v_from.merged_columns);

    IF cardinality(p_filters || p_optional_filters) > 0 THEN
        v_filters := ms_syst_priv.norm_resolve_columns(
            v_tables, p_filters || p_optional_filters, v_from.merged_columns);
    END IF;

    PERFORM ms_syst_priv.norm_create_function(
        'get', v_tables, p_function_name,
        format('Returns the matching rows of %s.', array_to_string(v_tables, ', ')),
        format(
            E'RETURN QUERY\n    SELECT %s\n    %s%s;',
            array_to_string(ARRAY(SELECT reference FROM unnest(v_columns)), ', '),
            v_from.clause,
            ms_syst_priv.norm_where_clause(v_filters, v_optional_count)),
        v_filters, v_optional_count, v_columns);

    RETURN true;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst.norm_get FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst';
    v_config.function_name := 'norm_get';
    v_config.description :=
        'Generates a function that reads rows from one table, or from several joined along their '
        'foreign keys.';
    v_config.general_usage :=
        'Call it as the owner, in a source, and grant EXECUTE on the new function to the roles '
        'that need it. It returns true.';
    v_config.params := ARRAY[
        ('p_tables', 'The tables or views, with or without their schemas.', true, NULL),
        ('p_columns',
         'The columns of the result, in order, as column or table.column.',
         true, NULL),
        ('p_filters', 'The columns that must equal a parameter.', false, 'None'),
        ('p_function_name',
         'The name of the function, with or without a schema.',
         false, 'get_<tables>, beside the first table'),
        ('p_optional_filters',
         'Further filters, whose parameters default to NULL and then match every row.',
         false, 'None'),
        ('p_left_joins', 'The tables that need not have a matching row.', false, 'None'),
        ('p_foreign_keys', 'The constraints to join by, where there is a choice.', false, 'None')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

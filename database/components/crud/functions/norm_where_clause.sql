CREATE OR REPLACE FUNCTION ms_syst_priv.norm_where_clause(
    p_filters        ms_syst_priv.norm_column[],
    p_optional_count integer DEFAULT 0)
RETURNS text
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_filter ms_syst_priv.norm_column;
    v_operator text;
    v_conditions text[];
BEGIN
    FOR i IN 1..cardinality(p_filters) LOOP
        v_filter := p_filters[i];
        v_operator := ms_syst_priv.norm_equality_operator(v_filter.base_type, v_filter.base_type);

        -- PL/pgSQL would not notice a missing operator before the first call.
        BEGIN
            EXECUTE format('SELECT NULL::%1$s %2$s NULL::%1$s', v_filter.base_type, v_operator);
        EXCEPTION WHEN undefined_function THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'The column %I cannot be a filter: its type %s has no = operator.',
                    v_filter.column_name, v_filter.base_type),
                ERRCODE = '42883',
                COLUMN = v_filter.column_name,
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_where_clause', 'filter_not_comparable', '42883',
                    jsonb_build_object('p_filters', p_filters), NULL);
        END;

        v_conditions := v_conditions || format(
            CASE
                WHEN i <= cardinality(p_filters) - p_optional_count THEN '%1$s %2$s $%3$s'
                ELSE '($%3$s IS NULL OR %1$s %2$s $%3$s)'
            END,
            v_filter.reference, v_operator, i);
    END LOOP;

    RETURN coalesce(E'\n    WHERE ' || array_to_string(v_conditions, ' AND '), '');
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_where_clause FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_where_clause';
    v_config.description :=
        'Returns a WHERE clause that compares each filter with the parameter at the same '
        'position, or empty text for no filters. Raises 42883.';
    v_config.params := ARRAY[
        ('p_filters', 'The columns to compare.', true, NULL),
        ('p_optional_count',
         'How many filters, at the end of the list, a NULL argument turns off.',
         false, '0')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.norm_resolve_tables(p_tables text[])
RETURNS regclass[]
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_tables regclass[] := '{}';
    v_name text;
    v_parts text[];
    v_table regclass;
BEGIN
    IF coalesce(cardinality(p_tables), 0) = 0 OR num_nulls(VARIADIC p_tables) > 0 THEN
        RAISE EXCEPTION USING
            MESSAGE = 'Name at least one table, and leave no name NULL.',
            ERRCODE = 'N0000',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'norm_resolve_tables', 'tables_missing', 'N0000',
                jsonb_build_object('p_tables', p_tables), NULL);
    END IF;

    FOREACH v_name IN ARRAY p_tables LOOP
        v_parts := ms_syst_priv.norm_parse_name(v_name);

        SELECT oid INTO v_table
        FROM pg_class
        WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND oid = coalesce(
            to_regclass(quote_ident(v_name)),
            CASE cardinality(v_parts)
                WHEN 1 THEN to_regclass(quote_ident(v_parts[1]))
                WHEN 2 THEN to_regclass(format('%I.%I', VARIADIC v_parts))
            END);

        IF NOT FOUND THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'There is no table or view %L. Create it first, or give its schema.',
                    v_name),
                ERRCODE = 'N0001',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_resolve_tables', 'table_not_found', 'N0001',
                    jsonb_build_object('p_tables', p_tables), NULL);
        END IF;

        IF v_table = ANY (v_tables) THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'The table %s is named twice. To join it twice, use a view.',
                    v_table),
                ERRCODE = '42712',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'norm_resolve_tables', 'table_repeated', '42712',
                    jsonb_build_object('p_tables', p_tables), NULL);
        END IF;

        v_tables := v_tables || v_table;
    END LOOP;

    RETURN v_tables;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.norm_resolve_tables FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'norm_resolve_tables';
    v_config.description :=
        'Finds tables and views by name, on the search_path of the caller. Raises N0000, N0001 or '
        '42712.';
    v_config.params := ARRAY[
        ('p_tables', 'Names, each as the catalog spells it or else as SQL does.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.get_named_routines(p_schema text, p_name text)
RETURNS regprocedure[]
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    c_open     CONSTANT integer := strpos(p_name, '(');
    v_routines regprocedure[];
BEGIN
    SELECT array_agg(p.oid ORDER BY p.oid) INTO v_routines
    FROM pg_catalog.pg_proc p
    JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE n.nspname = p_schema AND p.proname = p_name;

    IF v_routines IS NULL AND p_schema IS NOT NULL AND c_open > 1 THEN
        v_routines := ARRAY[to_regprocedure(
            format('%I.%I%s', p_schema, rtrim(left(p_name, c_open - 1)), substr(p_name, c_open)))];
    END IF;

    IF v_routines[1] IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no routine %L in the schema %L.', p_name, p_schema),
            HINT = 'Check both names, and create the routine before its comment.',
            ERRCODE = '42883',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_named_routines', 'undefined_function', '42883',
                jsonb_build_object('p_schema', p_schema, 'p_name', p_name), NULL);
    END IF;

    RETURN v_routines;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.get_named_routines FROM PUBLIC;

-- Its comment is in documentation/bootstrap.sql, because the generator needs this function.

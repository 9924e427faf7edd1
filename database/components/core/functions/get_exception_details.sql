CREATE OR REPLACE FUNCTION ms_syst_priv.get_exception_details(
    p_proc_schema    text,
    p_proc_name      text,
    p_exception_name text,
    p_errcode        text,
    p_param_data     jsonb,
    p_context_data   jsonb)
RETURNS text
LANGUAGE sql VOLATILE
RETURN jsonb_pretty(jsonb_build_object(
    'procedure_schema',      p_proc_schema,
    'procedure_name',        p_proc_name,
    'exception_name',        p_exception_name,
    'sqlstate',              p_errcode,
    'parameters',            p_param_data,
    'context',               p_context_data,
    'transaction_timestamp', now(),
    'wallclock_timestamp',   clock_timestamp()));

-- Any role can run into an error. This reads nothing but its arguments and the clock.
GRANT EXECUTE ON FUNCTION ms_syst_priv.get_exception_details TO PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.get_exception_details IS
    'Describes an error as indented JSON, for the DETAIL of a RAISE.';

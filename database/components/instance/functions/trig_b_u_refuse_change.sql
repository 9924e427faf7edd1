CREATE FUNCTION ms_syst_priv.trig_b_u_refuse_change()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    RAISE EXCEPTION USING
        MESSAGE = format('These columns of %s cannot be changed: %s.', tg_table_name, tg_argv[0]),
        ERRCODE = 'PM303',
        TABLE = tg_table_name,
        DETAIL = ms_syst_priv.get_exception_details(
            'ms_syst_priv', 'trig_b_u_refuse_change',
            'fixed_column', 'PM303',
            jsonb_build_object('id', OLD.id),
            NULL);
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_u_refuse_change() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_u_refuse_change",
  "description": "Refuses an update. The trigger's WHEN clause says which changes are refused.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["u"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "The fixed columns, for the message." }
  ]
}$json$));

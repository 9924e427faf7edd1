CREATE FUNCTION ms_syst_priv.trig_b_u_require_login_context()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NOT (
        SELECT login_context FROM ms_syst_data.syst_application_contexts
        WHERE id = NEW.application_context_id
    ) THEN
        RAISE EXCEPTION USING
            MESSAGE = 'A context that cannot log in cannot start.',
            ERRCODE = 'PM304',
            TABLE = tg_table_name,
            COLUMN = 'start_context',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_u_require_login_context',
                'context_cannot_start', 'PM304',
                jsonb_build_object('id', NEW.id),
                NULL);
    END IF;
    RETURN NEW;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_u_require_login_context() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_u_require_login_context",
  "description": "Lets an instance context start only when its application context can log in.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["u"]
}$json$));

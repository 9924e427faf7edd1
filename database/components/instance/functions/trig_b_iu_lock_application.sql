CREATE FUNCTION ms_syst_priv.trig_b_iu_lock_application()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- Their foreign key checks wait for this lock, so the later transaction sees the earlier one.
    PERFORM FROM ms_syst_data.syst_applications WHERE id = NEW.application_id FOR UPDATE;
    RETURN NEW;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_iu_lock_application() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_iu_lock_application",
  "description": "Keeps instances and types from joining an application while its contexts change.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i", "u"]
}$json$));

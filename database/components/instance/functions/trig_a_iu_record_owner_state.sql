CREATE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_owner_state_changes (owner_id, from_state, to_state, reason)
    VALUES (
        NEW.id,
        (SELECT state FROM ms_syst.syst_states WHERE id = OLD.owner_state_id),
        (SELECT state FROM ms_syst.syst_states WHERE id = NEW.owner_state_id),
        nullif(current_setting('msdb.state_reason', true), ''));
    RETURN NULL;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_iu_record_owner_state() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_iu_record_owner_state",
  "description": "Adds to an owner's history, with the setting msdb.state_reason as the reason.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i", "u"]
}$json$));

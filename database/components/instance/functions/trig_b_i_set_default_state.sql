CREATE FUNCTION ms_syst_priv.trig_b_i_set_default_state()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_shipped text[] := '{owner_states_sysdef_active, instance_states_sysdef_uninitialized}';
    v_state_id uuid := (
        SELECT id FROM ms_syst.syst_states
        WHERE subject = tg_argv[0] AND (enum_default OR internal_name = ANY (v_shipped))
        ORDER BY enum_default DESC LIMIT 1);
BEGIN
    IF tg_argv[0] = 'owner' THEN
        NEW.owner_state_id := v_state_id;
    ELSE
        NEW.instance_state_id := v_state_id;
    END IF;
    RETURN NEW;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_i_set_default_state() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_i_set_default_state",
  "description": "Puts a new owner or instance in the default state, or else in the first one.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "Either owner or instance." }
  ]
}$json$));

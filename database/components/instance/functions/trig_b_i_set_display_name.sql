CREATE FUNCTION ms_syst_priv.trig_b_i_set_display_name()
RETURNS trigger
LANGUAGE plpgsql
AS $$
BEGIN
    NEW.display_name := NEW.internal_name;
    RETURN NEW;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_i_set_display_name() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_i_set_display_name",
  "description": "Gives a new record its internal name as its display name.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i"]
}$json$));

CREATE FUNCTION ms_syst_priv.trig_a_i_spread_new_context()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_instance_type_contexts
        (instance_type_application_id, application_context_id, default_db_pool_size)
    SELECT id, NEW.id, NEW.default_db_pool_size
    FROM ms_syst_data.syst_instance_type_applications
    WHERE application_id = NEW.application_id;

    INSERT INTO ms_syst_data.syst_instance_contexts
        (instance_id, application_context_id, start_context, db_pool_size)
    SELECT id, NEW.id, NEW.start_context, NEW.default_db_pool_size
    FROM ms_syst_data.syst_instances
    WHERE application_id = NEW.application_id;

    RETURN NULL;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_i_spread_new_context() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_i_spread_new_context",
  "description": "Gives a new application context to the application's types and instances.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i"]
}$json$));

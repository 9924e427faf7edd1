CREATE FUNCTION ms_syst_priv.trig_a_u_spread_context_change()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- A size that differs from the old default was chosen by someone, and stays.
    IF NEW.default_db_pool_size <> OLD.default_db_pool_size THEN
        UPDATE ms_syst_data.syst_instance_type_contexts
        SET default_db_pool_size = NEW.default_db_pool_size
        WHERE application_context_id = NEW.id AND default_db_pool_size = OLD.default_db_pool_size;

        UPDATE ms_syst_data.syst_instance_contexts
        SET db_pool_size = NEW.default_db_pool_size
        WHERE application_context_id = NEW.id AND db_pool_size = OLD.default_db_pool_size;
    END IF;

    IF NEW.login_context <> OLD.login_context THEN
        UPDATE ms_syst_data.syst_instance_contexts
        SET start_context = NEW.start_context
        WHERE application_context_id = NEW.id AND start_context <> NEW.start_context;
    END IF;

    RETURN NULL;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_u_spread_context_change() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_u_spread_context_change",
  "description": "Passes a changed pool size or login on to the contexts derived from this one.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["u"]
}$json$));

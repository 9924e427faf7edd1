CREATE FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_type_application_id uuid;
BEGIN
    SELECT id INTO v_type_application_id
    FROM ms_syst_data.syst_instance_type_applications
    WHERE instance_type_id = NEW.instance_type_id AND application_id = NEW.application_id
    FOR KEY SHARE;

    IF NOT FOUND THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The instance type does not support the application.',
            ERRCODE = 'PM301',
            TABLE = tg_table_name,
            COLUMN = 'instance_type_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_i_create_instance_contexts',
                'unsupported_application', 'PM301',
                jsonb_build_object(
                    'type', NEW.instance_type_id, 'application', NEW.application_id),
                NULL);
    END IF;

    INSERT INTO ms_syst_data.syst_instance_contexts
        (instance_id, application_context_id, start_context, db_pool_size)
    SELECT NEW.id, context.id, context.start_context, defaults.default_db_pool_size
    FROM ms_syst_data.syst_instance_type_contexts defaults
    JOIN ms_syst_data.syst_application_contexts context
        ON context.id = defaults.application_context_id
    WHERE defaults.instance_type_application_id = v_type_application_id;

    RETURN NULL;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_i_create_instance_contexts",
  "description": "Gives a new instance its contexts, with the pool sizes of its type.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i"]
}$json$));

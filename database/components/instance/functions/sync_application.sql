CREATE FUNCTION ms_syst_priv.sync_application(p_name text, p_contexts jsonb)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_application_id uuid;
    v_context record;
BEGIN
    INSERT INTO ms_syst_data.syst_applications (internal_name) VALUES (p_name)
    ON CONFLICT DO NOTHING;

    -- Processes that start together take turns from here on.
    SELECT id INTO v_application_id
    FROM ms_syst_data.syst_applications
    WHERE internal_name = p_name
    FOR UPDATE;

    IF NOT FOUND THEN
        -- The conflict was over the display name. Let the constraint say so.
        INSERT INTO ms_syst_data.syst_applications (internal_name) VALUES (p_name)
        RETURNING id INTO v_application_id;
    END IF;

    FOR v_context IN
        SELECT wanted.*, known.id
        FROM jsonb_to_recordset(p_contexts)
            AS wanted (name text, login boolean, owner boolean, pool_size integer)
        LEFT JOIN ms_syst_data.syst_application_contexts known
            ON known.application_id = v_application_id AND known.internal_name = wanted.name
        WHERE (known.login_context, known.database_owner_context, known.default_db_pool_size)
            IS DISTINCT FROM (wanted.login, wanted.owner, wanted.pool_size)
    LOOP
        IF v_context.id IS NULL THEN
            INSERT INTO ms_syst_data.syst_application_contexts (
                application_id, internal_name, start_context, login_context,
                database_owner_context, default_db_pool_size)
            VALUES (
                v_application_id, v_context.name, v_context.login, v_context.login,
                v_context.owner, v_context.pool_size);
        ELSE
            UPDATE ms_syst_data.syst_application_contexts
            SET start_context = v_context.login AND (start_context OR NOT login_context),
                login_context = v_context.login,
                database_owner_context = v_context.owner,
                default_db_pool_size = v_context.pool_size
            WHERE id = v_context.id;
        END IF;
    END LOOP;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.sync_application(text, jsonb) FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "sync_application",
  "description": "Creates or updates an application and the listed contexts. Others are kept.",
  "params": [
    { "param_name": "p_name", "description": "The internal name of the application." },
    { "param_name": "p_contexts",
      "description": "A list of objects with name, login, owner and pool_size." }
  ]
}$json$));

CREATE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_state text :=
        (SELECT state FROM ms_syst.syst_states WHERE id = (to_jsonb(OLD) ->> tg_argv[0])::uuid);
BEGIN
    IF v_state <> 'purge_eligible' THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                '"%s" is %s. Only what is purge_eligible can be deleted.',
                OLD.internal_name, v_state),
            ERRCODE = 'PM302',
            TABLE = tg_table_name,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_d_require_purge_eligible',
                'not_purge_eligible', 'PM302',
                jsonb_build_object('id', OLD.id, 'state', v_state),
                NULL);
    END IF;
    RETURN OLD;
END;
$$;

REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible() FROM PUBLIC;

SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_d_require_purge_eligible",
  "description": "Lets an owner or instance be deleted only when it is purge-eligible.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["d"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "The column that holds the state." }
  ]
}$json$));

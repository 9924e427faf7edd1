CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules()
RETURNS trigger
LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- The lock covers the table, not one owner's rules, because it must come before any row
    -- lock: otherwise a move and an insert could each hold what the other waits for.
    PERFORM pg_advisory_xact_lock('pg_class'::regclass::integer, TG_RELID::integer);
    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_lock_network_rules';
    v_config.description :=
        'Makes the transactions that write to one table of network rules take turns, so that each '
        'reorders the rules as the one before it left them. Readers never wait.';
    v_config.general_usage := 'Attach it FOR EACH STATEMENT.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

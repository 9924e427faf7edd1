CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_u_count_version()
RETURNS trigger
LANGUAGE plpgsql
AS $$
BEGIN
    NEW.version := OLD.version OPERATOR(pg_catalog.+) 1;
    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_u_count_version FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_u_count_version';
    v_config.description :=
        'Raises the `version` of an optimistic lock, for an update that did not set it.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

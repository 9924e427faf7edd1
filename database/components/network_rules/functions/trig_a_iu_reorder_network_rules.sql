CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_placed_ids uuid[];
BEGIN
    IF TG_OP = 'INSERT' THEN
        v_placed_ids := ARRAY(SELECT id FROM new_rules);
    ELSE
        v_placed_ids := ARRAY(
            SELECT id
            FROM new_rules
            JOIN old_rules USING (id)
            WHERE new_rules.ordering <> old_rules.ordering);
    END IF;

    IF v_placed_ids <> '{}' THEN
        PERFORM ms_syst_priv.displace_network_rules(TG_RELID, TG_ARGV[0], v_placed_ids);
    END IF;

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_reorder_network_rules';
    v_config.description :=
        'Puts a rule that is given an ordering value already in use before the rule that had it.';
    v_config.general_usage :=
        'Attach it FOR EACH STATEMENT, with the transition tables new_rules and, for updates, '
        'old_rules. The unique constraint on the ordering must be initially deferred.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';
    v_config.params := ARRAY[
        ('tg_argv[0]',
         'The column that divides the table into lists.',
         false, 'The table is one list')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

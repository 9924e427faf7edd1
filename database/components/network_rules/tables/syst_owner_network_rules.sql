CREATE TABLE ms_syst_data.syst_owner_network_rules (
    LIKE ms_syst_data.syst_global_network_rules INCLUDING DEFAULTS INCLUDING COMMENTS,
    owner_id uuid NOT NULL,

    CONSTRAINT syst_owner_network_rules_pk PRIMARY KEY (id),
    CONSTRAINT syst_owner_network_rules_owner_fk
        FOREIGN KEY (owner_id) REFERENCES ms_syst_data.syst_owners (id) ON DELETE CASCADE,
    CONSTRAINT syst_owner_network_rules_owner_ordering_udx
        UNIQUE (owner_id, ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_owner_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_owner_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_owner_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_owner_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_owner_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH ROW WHEN ((NEW.id, NEW.owner_id) IS DISTINCT FROM (OLD.id, OLD.owner_id))
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change('owner_id');

CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_owner_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('owner_id');

CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_owner_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('owner_id');

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_owner_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for all instances of one owner. They apply when no global '
        'rule and no rule of the instance matches.';

    v_column.column_name := 'owner_id';
    v_column.description := 'The owner in whose list the rule stands.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

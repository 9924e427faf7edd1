CREATE TABLE ms_syst_data.syst_instance_network_rules (
    LIKE ms_syst_data.syst_global_network_rules INCLUDING DEFAULTS INCLUDING COMMENTS,
    instance_id uuid NOT NULL,

    CONSTRAINT syst_instance_network_rules_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_network_rules_instance_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances (id) ON DELETE CASCADE,
    CONSTRAINT syst_instance_network_rules_instance_ordering_udx
        UNIQUE (instance_id, ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_instance_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_instance_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_instance_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_instance_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_instance_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH ROW WHEN ((NEW.id, NEW.instance_id) IS DISTINCT FROM (OLD.id, OLD.instance_id))
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change('instance_id');

CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_instance_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('instance_id');

CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_instance_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('instance_id');

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_instance_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for one instance. They come after the global rules and '
        'before those of its owner.';

    v_column.column_name := 'instance_id';
    v_column.description := 'The instance in whose list the rule stands.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

CREATE TABLE ms_syst_data.syst_global_network_rules (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    ordering                integer NOT NULL,
    functional_type         text NOT NULL,
    ip_host_or_network      inet,
    ip_host_range_lower     inet,
    ip_host_range_upper     inet,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_global_network_rules_pk PRIMARY KEY (id),
    -- Deferred, because the rule in the way moves only after the new one is written.
    CONSTRAINT syst_global_network_rules_ordering_udx
        UNIQUE (ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_global_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_global_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_global_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_global_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_global_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH ROW WHEN (NEW.id IS DISTINCT FROM OLD.id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change();

CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_global_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules();

CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_global_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_global_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for every instance. They come after the disallowed hosts '
        'and before all other rules.';

    v_column.column_name := 'ordering';
    v_column.description :=
        'The place of the rule in its list. Of the rules that match a host, the lowest applies.';
    v_column.general_usage :=
        'A rule that is given a value in use goes before the rule that had it. That rule moves up '
        'by one, and so do those behind it as far as the next gap.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.description := 'What the rule says about a host that matches it.';
    v_column.constraints := 'Either allow or deny.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_column.description :=
        'The IPv4 or IPv6 host, or the network in CIDR notation, that the rule matches.';
    v_column.constraints := 'A rule has either this or a range, never both.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_column.description := 'The first address of the range that the rule matches.';
    v_column.constraints := 'One host, given together with ip_host_range_upper.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_column.description := 'The last address of the range that the rule matches.';
    v_column.constraints := 'One host, of the same family as ip_host_range_lower and not below it.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

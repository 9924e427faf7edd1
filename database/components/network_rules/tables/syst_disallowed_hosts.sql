CREATE TABLE ms_syst_data.syst_disallowed_hosts (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    host_address            inet NOT NULL,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_disallowed_hosts_pk PRIMARY KEY (id),
    CONSTRAINT syst_disallowed_hosts_host_address_udx UNIQUE (host_address),
    CONSTRAINT syst_disallowed_hosts_host_address_chk
        CHECK (host_address = host(host_address)::inet)
);

CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_disallowed_hosts
    FOR EACH ROW WHEN (NEW.id IS DISTINCT FROM OLD.id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_disallowed_hosts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_disallowed_hosts';
    v_config.description := 'Hosts that are denied everywhere, whatever the network rules say.';
    v_config.general_usage := 'Deleting its record is the only way to let a host in again.';

    v_column.column_name := 'host_address';
    v_column.description := 'The IPv4 or IPv6 address of the host.';
    v_column.constraints := 'One host. A global rule denies a whole network.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

CREATE OR REPLACE VIEW ms_syst.syst_global_network_rules AS
SELECT
    id,
    ordering,
    functional_type,
    ip_host_or_network,
    ip_host_range_lower,
    ip_host_range_upper,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_global_network_rules;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_global_network_rules';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_global_network_rules';

    v_column.column_name := 'ordering';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

CREATE OR REPLACE VIEW ms_syst.syst_disallowed_hosts AS
SELECT
    id,
    host_address,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_disallowed_hosts;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_disallowed_hosts';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_disallowed_hosts';

    v_column.column_name := 'host_address';
    v_column.required := true;
    v_column.unique_values := true;
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

CREATE VIEW ms_syst.syst_instance_state_changes AS
SELECT
    id,
    instance_id,
    change_number,
    from_state,
    to_state,
    reason,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_state_changes;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_state_changes",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_state_changes",
  "user_insert": false,
  "user_update": false,
  "user_delete": false,
  "columns": [
    { "column_name": "instance_id" },
    { "column_name": "change_number" },
    { "column_name": "from_state" },
    { "column_name": "to_state" },
    { "column_name": "reason" }
  ]
}$json$));

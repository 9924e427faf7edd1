CREATE VIEW ms_syst.syst_instance_contexts AS
SELECT
    id,
    instance_id,
    application_context_id,
    start_context,
    db_pool_size,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_contexts;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_contexts",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_contexts",
  "user_insert": false,
  "user_delete": false,
  "columns": [
    { "column_name": "instance_id", "user_update": false },
    { "column_name": "application_context_id", "user_update": false },
    { "column_name": "start_context" },
    { "column_name": "db_pool_size" }
  ]
}$json$));

CREATE VIEW ms_syst.syst_instance_type_applications AS
SELECT
    id,
    instance_type_id,
    application_id,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_type_applications;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_applications",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_type_applications",
  "user_update": false,
  "columns": [
    { "column_name": "instance_type_id" },
    { "column_name": "application_id" }
  ]
}$json$));

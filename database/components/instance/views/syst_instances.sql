CREATE VIEW ms_syst.syst_instances AS
SELECT
    id,
    internal_name,
    display_name,
    application_id,
    instance_type_id,
    instance_state_id,
    owner_id,
    owning_instance_id,
    dbserver_name,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instances;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instances",
  "view_schema": "ms_syst",
  "view_name": "syst_instances",
  "columns": [
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "application_id", "user_update": false },
    { "column_name": "instance_type_id", "user_update": false },
    { "column_name": "instance_state_id" },
    { "column_name": "owner_id" },
    { "column_name": "owning_instance_id", "user_update": false },
    { "column_name": "dbserver_name" }
  ]
}$json$));

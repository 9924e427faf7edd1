CREATE VIEW ms_syst.syst_application_contexts AS
SELECT
    id,
    internal_name,
    display_name,
    application_id,
    description,
    start_context,
    login_context,
    database_owner_context,
    default_db_pool_size,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_application_contexts;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_application_contexts",
  "view_schema": "ms_syst",
  "view_name": "syst_application_contexts",
  "columns": [
    { "column_name": "internal_name", "user_update": false },
    { "column_name": "display_name" },
    { "column_name": "application_id", "user_update": false },
    { "column_name": "description" },
    { "column_name": "start_context" },
    { "column_name": "login_context" },
    { "column_name": "database_owner_context", "user_update": false },
    { "column_name": "default_db_pool_size" }
  ]
}$json$));

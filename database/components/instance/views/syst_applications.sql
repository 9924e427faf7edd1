CREATE VIEW ms_syst.syst_applications AS
SELECT
    id,
    internal_name,
    display_name,
    syst_description,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_applications;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_applications",
  "view_schema": "ms_syst",
  "view_name": "syst_applications",
  "columns": [
    { "column_name": "internal_name", "user_update": false },
    { "column_name": "display_name" },
    { "column_name": "syst_description" }
  ]
}$json$));

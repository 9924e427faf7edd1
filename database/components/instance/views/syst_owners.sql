CREATE VIEW ms_syst.syst_owners AS
SELECT
    id,
    internal_name,
    display_name,
    owner_state_id,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_owners;

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owners",
  "view_schema": "ms_syst",
  "view_name": "syst_owners",
  "columns": [
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "owner_state_id" }
  ]
}$json$));

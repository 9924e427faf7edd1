CREATE VIEW ms_syst.syst_states AS
SELECT
    item.id,
    split_part(enum.internal_name, '_', 1) AS subject,
    substr(functional_type.internal_name, length(enum.internal_name) + 2) AS state,
    item.internal_name,
    item.display_name,
    item.enum_default,
    item.functional_type_default,
    item.diag_timestamp_created,
    item.diag_timestamp_modified,
    item.diag_row_version
FROM ms_syst_data.syst_enum_items item
JOIN ms_syst_data.syst_enums enum ON enum.id = item.enum_id
JOIN ms_syst_data.syst_enum_functional_types functional_type
    ON functional_type.id = item.functional_type_id
WHERE enum.internal_name IN ('owner_states', 'instance_states');

SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_enum_items",
  "view_schema": "ms_syst",
  "view_name": "syst_states",
  "override_description": "The states that owners and instances can be in, with their short names.",
  "user_insert": false,
  "user_update": false,
  "user_delete": false,
  "syst_records": true,
  "columns": [
    { "column_name": "subject", "override_description": "What has this state: owner or instance." },
    { "column_name": "state", "override_description": "The short name of the functional type." },
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "enum_default" },
    { "column_name": "functional_type_default" }
  ]
}$json$));

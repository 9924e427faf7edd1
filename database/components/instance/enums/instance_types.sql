CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "instance_types",
  "display_name": "Instance types",
  "syst_description": "Classes of instance. The user option allowed_server_pools lists where each may be placed.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [],
  "enum_items": []
}$json$);

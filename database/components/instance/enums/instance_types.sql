CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "instance_types",
  "display_name": "Instance types",
  "syst_description": "Classes of instance, placed by the user option allowed_server_pools.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [],
  "enum_items": []
}$json$);

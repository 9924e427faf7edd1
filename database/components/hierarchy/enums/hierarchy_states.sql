CALL ms_syst_priv.initialize_enum($json$
{
  "internal_name": "hierarchy_states",
  "display_name": "Hierarchy States",
  "syst_description": "Whether a hierarchy is being designed or is ready for use.",
  "syst_defined": true,
  "user_maintainable": false,
  "functional_types": [
    {
      "internal_name": "hierarchy_states_inactive",
      "display_name": "Hierarchy States / Inactive",
      "external_name": "Inactive",
      "syst_description": "Being designed. The levels may change and need not be consistent."
    },
    {
      "internal_name": "hierarchy_states_active",
      "display_name": "Hierarchy States / Active",
      "external_name": "Active",
      "syst_description": "Ready for use. The levels are consistent and frozen."
    }
  ],
  "enum_items": [
    {
      "internal_name": "hierarchy_states_sysdef_inactive",
      "display_name": "Hierarchy States / Inactive",
      "external_name": "Inactive",
      "functional_type_name": "hierarchy_states_inactive",
      "enum_default": true,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Being designed. The levels may change and need not be consistent."
    },
    {
      "internal_name": "hierarchy_states_sysdef_active",
      "display_name": "Hierarchy States / Active",
      "external_name": "Active",
      "functional_type_name": "hierarchy_states_active",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Ready for use. The levels are consistent and frozen."
    }
  ]
}
$json$);

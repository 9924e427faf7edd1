CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "owner_states",
  "display_name": "Owner states",
  "syst_description": "Where an owner is in its life.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [
    {
      "internal_name": "owner_states_active",
      "display_name": "Owner states / Active",
      "external_name": "Active",
      "syst_description": "The owner is a current customer."
    },
    {
      "internal_name": "owner_states_suspended",
      "display_name": "Owner states / Suspended",
      "external_name": "Suspended",
      "syst_description": "The owner is locked out for the time being."
    },
    {
      "internal_name": "owner_states_inactive",
      "display_name": "Owner states / Inactive",
      "external_name": "Inactive",
      "syst_description": "The owner has left, and its data is kept."
    },
    {
      "internal_name": "owner_states_purge_eligible",
      "display_name": "Owner states / Purge eligible",
      "external_name": "Purge eligible",
      "syst_description": "The owner may be deleted."
    }
  ],
  "enum_items": [
    {
      "internal_name": "owner_states_sysdef_active",
      "display_name": "Owner states / Active",
      "external_name": "Active",
      "functional_type_name": "owner_states_active",
      "enum_default": true,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner is a current customer."
    },
    {
      "internal_name": "owner_states_sysdef_suspended",
      "display_name": "Owner states / Suspended",
      "external_name": "Suspended",
      "functional_type_name": "owner_states_suspended",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner is locked out for the time being."
    },
    {
      "internal_name": "owner_states_sysdef_inactive",
      "display_name": "Owner states / Inactive",
      "external_name": "Inactive",
      "functional_type_name": "owner_states_inactive",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner has left, and its data is kept."
    },
    {
      "internal_name": "owner_states_sysdef_purge_eligible",
      "display_name": "Owner states / Purge eligible",
      "external_name": "Purge eligible",
      "functional_type_name": "owner_states_purge_eligible",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner may be deleted."
    }
  ]
}$json$);

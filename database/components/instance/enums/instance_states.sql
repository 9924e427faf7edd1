CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "instance_states",
  "display_name": "Instance states",
  "syst_description": "Where an instance is in its life.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [
    {
      "internal_name": "instance_states_uninitialized",
      "display_name": "Instance states / Uninitialized",
      "external_name": "Uninitialized",
      "syst_description": "The instance is registered and has no datastore yet."
    },
    {
      "internal_name": "instance_states_initializing",
      "display_name": "Instance states / Initializing",
      "external_name": "Initializing",
      "syst_description": "The database and roles are being created."
    },
    {
      "internal_name": "instance_states_initialized",
      "display_name": "Instance states / Initialized",
      "external_name": "Initialized",
      "syst_description": "The database and roles exist, ready to be migrated."
    },
    {
      "internal_name": "instance_states_migrating",
      "display_name": "Instance states / Migrating",
      "external_name": "Migrating",
      "syst_description": "Migrations are being applied."
    },
    {
      "internal_name": "instance_states_active",
      "display_name": "Instance states / Active",
      "external_name": "Active",
      "syst_description": "The instance is ready for use."
    },
    {
      "internal_name": "instance_states_suspended",
      "display_name": "Instance states / Suspended",
      "external_name": "Suspended",
      "syst_description": "The instance is locked for the time being."
    },
    {
      "internal_name": "instance_states_inactive",
      "display_name": "Instance states / Inactive",
      "external_name": "Inactive",
      "syst_description": "The instance is out of use, and its data is kept."
    },
    {
      "internal_name": "instance_states_failed",
      "display_name": "Instance states / Failed",
      "external_name": "Failed",
      "syst_description": "Creating or migrating the datastore went wrong."
    },
    {
      "internal_name": "instance_states_purge_eligible",
      "display_name": "Instance states / Purge eligible",
      "external_name": "Purge eligible",
      "syst_description": "The instance and its data may be deleted."
    }
  ],
  "enum_items": [
    {
      "internal_name": "instance_states_sysdef_uninitialized",
      "display_name": "Instance states / Uninitialized",
      "external_name": "Uninitialized",
      "functional_type_name": "instance_states_uninitialized",
      "enum_default": true,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is registered and has no datastore yet."
    },
    {
      "internal_name": "instance_states_sysdef_initializing",
      "display_name": "Instance states / Initializing",
      "external_name": "Initializing",
      "functional_type_name": "instance_states_initializing",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The database and roles are being created."
    },
    {
      "internal_name": "instance_states_sysdef_initialized",
      "display_name": "Instance states / Initialized",
      "external_name": "Initialized",
      "functional_type_name": "instance_states_initialized",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The database and roles exist, ready to be migrated."
    },
    {
      "internal_name": "instance_states_sysdef_migrating",
      "display_name": "Instance states / Migrating",
      "external_name": "Migrating",
      "functional_type_name": "instance_states_migrating",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Migrations are being applied."
    },
    {
      "internal_name": "instance_states_sysdef_active",
      "display_name": "Instance states / Active",
      "external_name": "Active",
      "functional_type_name": "instance_states_active",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is ready for use."
    },
    {
      "internal_name": "instance_states_sysdef_suspended",
      "display_name": "Instance states / Suspended",
      "external_name": "Suspended",
      "functional_type_name": "instance_states_suspended",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is locked for the time being."
    },
    {
      "internal_name": "instance_states_sysdef_inactive",
      "display_name": "Instance states / Inactive",
      "external_name": "Inactive",
      "functional_type_name": "instance_states_inactive",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is out of use, and its data is kept."
    },
    {
      "internal_name": "instance_states_sysdef_failed",
      "display_name": "Instance states / Failed",
      "external_name": "Failed",
      "functional_type_name": "instance_states_failed",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Creating or migrating the datastore went wrong."
    },
    {
      "internal_name": "instance_states_sysdef_purge_eligible",
      "display_name": "Instance states / Purge eligible",
      "external_name": "Purge eligible",
      "functional_type_name": "instance_states_purge_eligible",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance and its data may be deleted."
    }
  ]
}$json$);

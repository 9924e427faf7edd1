-- What msdb does in the registry. It connects as the admin, who is a member of the operator.

GRANT USAGE ON SCHEMA ms_syst, ms_syst_data, ms_syst_priv TO <%= ms_operator %>;

GRANT SELECT ON
    ms_syst.syst_states,
    ms_syst_data.syst_enums,
    ms_syst_data.syst_owner_state_changes,
    ms_syst_data.syst_instance_state_changes
TO <%= ms_operator %>;

-- Only triggers add and remove these rows.
GRANT SELECT, UPDATE ON
    ms_syst_data.syst_instance_type_contexts,
    ms_syst_data.syst_instance_contexts
TO <%= ms_operator %>;

GRANT SELECT, INSERT, UPDATE, DELETE ON
    ms_syst_data.syst_enum_items,
    ms_syst_data.syst_owners,
    ms_syst_data.syst_applications,
    ms_syst_data.syst_application_contexts,
    ms_syst_data.syst_instance_type_applications,
    ms_syst_data.syst_instances,
    ms_syst_data.syst_disallowed_hosts,
    ms_syst_data.syst_global_network_rules,
    ms_syst_data.syst_owner_network_rules,
    ms_syst_data.syst_instance_network_rules
TO <%= ms_operator %>;

GRANT EXECUTE ON FUNCTION
    ms_syst_priv.sync_application,
    ms_syst.get_applied_network_rule
TO <%= ms_operator %>;

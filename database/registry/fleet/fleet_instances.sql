CREATE VIEW ms_appl.fleet_instances AS
SELECT i.id,
       i.internal_name AS name,
       a.internal_name AS application,
       o.internal_name AS owner,
       t.internal_name AS type,
       (SELECT p.internal_name FROM ms_syst_data.syst_instances p WHERE p.id = i.owning_instance_id)
           AS parent,
       i.dbserver_name AS server,
       s.state,
       i.instance_code AS code,
       d.database_name,
       d.roles,
       d.name_attempt,
       d.kept_contexts,
       d.adopted_at,
       d.bindings,
       d.development,
       d.contexts_digest,
       d.secret_fingerprint,
       d.access_pending,
       d.suspended_by_owner,
       d.history_digest,
       h.version,
       d.failure,
       d.failed_version,
       d.held_by
FROM ms_syst_data.syst_instances i
    LEFT JOIN ms_syst_data.syst_applications a ON a.id = i.application_id
    LEFT JOIN ms_syst_data.syst_owners o ON o.id = i.owner_id
    LEFT JOIN ms_syst_data.syst_enum_items t ON t.id = i.instance_type_id
    LEFT JOIN ms_syst.syst_states s ON s.id = i.instance_state_id
    LEFT JOIN ms_appl_data.datastores d ON d.instance_id = i.id
    LEFT JOIN ms_appl_data.histories h ON h.digest = d.history_digest;

COMMENT ON VIEW ms_appl.fleet_instances IS
    'All that the fleet needs to know of an instance. The joins are outer ones, so that the '
    'planner can leave out those that a query does not read.';

GRANT SELECT ON ms_appl.fleet_instances TO <%= ms_operator %>;

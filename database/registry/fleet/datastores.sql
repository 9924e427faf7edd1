CREATE TABLE ms_appl_data.datastores (
    instance_id        uuid CONSTRAINT datastores_pk PRIMARY KEY
                            CONSTRAINT datastores_instance_fk
                            REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    database_name      text NOT NULL,
    roles              jsonb NOT NULL,
    name_attempt       integer NOT NULL DEFAULT 0,
    kept_contexts      text[] NOT NULL DEFAULT '{}',
    adopted_at         text,
    bindings           jsonb NOT NULL DEFAULT '{}',
    development        boolean NOT NULL DEFAULT false,
    contexts_digest    text,
    secret_fingerprint text NOT NULL,
    access_pending     boolean NOT NULL DEFAULT false,
    suspended_by_owner boolean NOT NULL DEFAULT false,
    history_digest     text CONSTRAINT datastores_history_fk REFERENCES ms_appl_data.histories,
    failure            jsonb,
    failed_version     text,
    held_by            text
);

COMMENT ON TABLE ms_appl_data.datastores IS
    'The database and roles of each instance, and a cache of its ledger.';
COMMENT ON COLUMN ms_appl_data.datastores.roles IS 'Role names by context.';
COMMENT ON COLUMN ms_appl_data.datastores.name_attempt IS
    'How many derived names were passed over because they were taken.';
COMMENT ON COLUMN ms_appl_data.datastores.kept_contexts IS
    'Contexts whose roles came with an adopted database, and are never altered or dropped.';
COMMENT ON COLUMN ms_appl_data.datastores.adopted_at IS
    'The version at which the database was adopted. NULL for one that msdb created.';
COMMENT ON COLUMN ms_appl_data.datastores.development IS
    'Created by `msdb dev`, which may therefore drop it.';
COMMENT ON COLUMN ms_appl_data.datastores.contexts_digest IS
    'Stands for the contexts that the roles were last set up for. NULL until the database exists.';
COMMENT ON COLUMN ms_appl_data.datastores.access_pending IS
    'The passwords or the right to log in have changed here, and not yet on the server.';
COMMENT ON COLUMN ms_appl_data.datastores.suspended_by_owner IS
    'Suspended along with its owner, and to be resumed along with it.';
COMMENT ON COLUMN ms_appl_data.datastores.failure IS 'The error of the last attempt, as JSON.';
COMMENT ON COLUMN ms_appl_data.datastores.held_by IS
    'The open rollout that alone may migrate this instance.';

GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.datastores TO <%= ms_operator %>;

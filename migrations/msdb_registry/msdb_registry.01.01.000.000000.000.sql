-- msdb:format 1
-- msdb:type msdb_registry
-- msdb:version 1.1.0
-- msdb:transaction true
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:eb556e205354e2e255493143810bdffa687c1e80d86d0059a919d1abfafb9ac9
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "registry/fleet/registry_identity.sql"

-- msdb:statement line=1 lines=6
CREATE TABLE ms_appl_data.registry_identity (
    only_row boolean CONSTRAINT registry_identity_pk PRIMARY KEY DEFAULT true
                     CONSTRAINT registry_identity_only_row_chk CHECK (only_row),
    name     text NOT NULL,
    cluster  text NOT NULL
);

-- msdb:statement line=8 lines=2
COMMENT ON TABLE ms_appl_data.registry_identity IS
    'Where this registry was last in use. A copy carries its original''s row, and so is recognised.';

-- msdb:statement line=10
COMMENT ON COLUMN ms_appl_data.registry_identity.name IS 'The name of its database.';

-- msdb:statement line=11
COMMENT ON COLUMN ms_appl_data.registry_identity.cluster IS 'The system identifier of its server.';

-- msdb:statement line=13
GRANT SELECT, INSERT, UPDATE ON ms_appl_data.registry_identity TO <%= ms_operator %>;

-- msdb:source "registry/fleet/purge_started.sql"

-- msdb:statement line=1
ALTER TABLE ms_appl_data.datastores ADD COLUMN purge_started boolean NOT NULL DEFAULT false;

-- msdb:statement line=3 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.purge_started IS
    'A purge has found the instance on its server, and may have dropped it since.';

-- msdb:source "registry/fleet/transfers.sql"

-- msdb:statement line=1 lines=4
ALTER TABLE ms_appl_data.datastores
    ADD COLUMN filled_from   text,
    ADD COLUMN other_servers text[] NOT NULL DEFAULT '{}',
    ADD COLUMN renamed       boolean NOT NULL DEFAULT false;

-- msdb:statement line=6 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.filled_from IS
    'The backup or instance that a new instance gets its data from, until that is complete.';

-- msdb:statement line=8 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.other_servers IS
    'The servers that it has left or was to move to, which may still have its roles and old copies.';

-- msdb:statement line=10 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.renamed IS
    'It once had another name, which a running process may still know it by.';

-- msdb:statement line=13
CREATE INDEX datastores_renamed_idx ON ms_appl_data.datastores (instance_id) WHERE renamed;

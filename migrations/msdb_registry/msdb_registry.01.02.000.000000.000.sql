-- msdb:format 1
-- msdb:type msdb_registry
-- msdb:version 1.2.0
-- msdb:transaction true
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:570a07af2bc42b55c53a12c991a85d9578b1f4a61686f22f5ed2b5025363cc62
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "registry/fleet/spares.sql"

-- msdb:statement line=1 lines=15
CREATE TABLE ms_appl_data.spares (
    id                 uuid CONSTRAINT spares_pk PRIMARY KEY DEFAULT public.uuid_generate_v7(),
    application        text NOT NULL,
    server             text NOT NULL,
    state              text NOT NULL DEFAULT 'building'
                            CONSTRAINT spares_state_chk
                            CHECK (state IN ('building', 'ready', 'claimed', 'dropping')),
    database_name      text NOT NULL,
    roles              jsonb NOT NULL,
    code               text NOT NULL,
    secret_fingerprint text NOT NULL,
    version            text,
    digest             text NOT NULL,
    created_at         timestamptz NOT NULL DEFAULT now()
);

-- msdb:statement line=17 lines=3
COMMENT ON TABLE ms_appl_data.spares IS
    'Migrated datastores that wait for a sign-up. A row is written before its database is created, '
    'and deleted after the database is dropped or labelled with its tenant''s name.';

-- msdb:statement line=20 lines=2
COMMENT ON COLUMN ms_appl_data.spares.id IS
    'The id in its roles'' marks. The instance that claims it gets this id.';

-- msdb:statement line=22
COMMENT ON COLUMN ms_appl_data.spares.code IS 'The instance that claims it gets this code.';

-- msdb:statement line=23
COMMENT ON COLUMN ms_appl_data.spares.version IS 'Its last migration.';

-- msdb:statement line=24 lines=2
COMMENT ON COLUMN ms_appl_data.spares.digest IS
    'Stands for the migrations, bindings, contexts and extensions that it was made from.';

-- msdb:statement line=27
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.spares TO <%= ms_operator %>;

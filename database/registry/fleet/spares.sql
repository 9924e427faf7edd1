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

COMMENT ON TABLE ms_appl_data.spares IS
    'Migrated datastores that wait for a sign-up. A row is written before its database is created, '
    'and deleted after the database is dropped or labelled with its tenant''s name.';
COMMENT ON COLUMN ms_appl_data.spares.id IS
    'The id in its roles'' marks. The instance that claims it gets this id.';
COMMENT ON COLUMN ms_appl_data.spares.code IS 'The instance that claims it gets this code.';
COMMENT ON COLUMN ms_appl_data.spares.version IS 'Its last migration.';
COMMENT ON COLUMN ms_appl_data.spares.digest IS
    'Stands for the migrations, bindings, contexts and extensions that it was made from.';

GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.spares TO <%= ms_operator %>;

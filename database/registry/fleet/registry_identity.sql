CREATE TABLE ms_appl_data.registry_identity (
    only_row boolean CONSTRAINT registry_identity_pk PRIMARY KEY DEFAULT true
                     CONSTRAINT registry_identity_only_row_chk CHECK (only_row),
    name     text NOT NULL,
    cluster  text NOT NULL
);

COMMENT ON TABLE ms_appl_data.registry_identity IS
    'Where this registry was last in use. A copy carries its original''s row, and so is recognised.';
COMMENT ON COLUMN ms_appl_data.registry_identity.name IS 'The name of its database.';
COMMENT ON COLUMN ms_appl_data.registry_identity.cluster IS 'The system identifier of its server.';

GRANT SELECT, INSERT, UPDATE ON ms_appl_data.registry_identity TO <%= ms_operator %>;

CREATE TABLE ms_appl_data.registry_secret (
    only_row    boolean CONSTRAINT registry_secret_pk PRIMARY KEY DEFAULT true
                        CONSTRAINT registry_secret_only_row_chk CHECK (only_row),
    fingerprint text NOT NULL
);

COMMENT ON TABLE ms_appl_data.registry_secret IS
    'Recognises the secret that new passwords are derived from, without holding it.';

GRANT USAGE ON SCHEMA ms_appl, ms_appl_data TO <%= ms_operator %>;
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.registry_secret TO <%= ms_operator %>;

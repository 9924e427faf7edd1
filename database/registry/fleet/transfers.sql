ALTER TABLE ms_appl_data.datastores
    ADD COLUMN filled_from   text,
    ADD COLUMN other_servers text[] NOT NULL DEFAULT '{}',
    ADD COLUMN renamed       boolean NOT NULL DEFAULT false;

COMMENT ON COLUMN ms_appl_data.datastores.filled_from IS
    'The backup or instance that a new instance gets its data from, until that is complete.';
COMMENT ON COLUMN ms_appl_data.datastores.other_servers IS
    'The servers that it has left or was to move to, which may still have its roles and old copies.';
COMMENT ON COLUMN ms_appl_data.datastores.renamed IS
    'It once had another name, which a running process may still know it by.';

CREATE INDEX datastores_renamed_idx ON ms_appl_data.datastores (instance_id) WHERE renamed;

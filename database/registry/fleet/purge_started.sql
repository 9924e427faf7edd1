ALTER TABLE ms_appl_data.datastores ADD COLUMN purge_started boolean NOT NULL DEFAULT false;

COMMENT ON COLUMN ms_appl_data.datastores.purge_started IS
    'A purge has found the instance on its server, and may have dropped it since.';

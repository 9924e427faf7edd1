CREATE SCHEMA ms_appl_priv AUTHORIZATION <%= ms_owner %>;

COMMENT ON SCHEMA ms_appl_priv IS 'Internal routines and types of the application.';

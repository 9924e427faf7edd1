CREATE SCHEMA ms_syst_priv AUTHORIZATION <%= ms_owner %>;

-- Triggers run as the role that writes, and must find get_exception_details by name. Each
-- routine in here still has its own EXECUTE privilege.
GRANT USAGE ON SCHEMA ms_syst_priv TO PUBLIC;

COMMENT ON SCHEMA ms_syst_priv IS 'Internal routines and types of the system components.';

CREATE SCHEMA ms_appl_data AUTHORIZATION <%= ms_owner %>;

COMMENT ON SCHEMA ms_appl_data IS 'Tables of the application.';

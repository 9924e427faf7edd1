CREATE SCHEMA ms_appl AUTHORIZATION <%= ms_owner %>;

COMMENT ON SCHEMA ms_appl IS 'API views and functions of the application.';

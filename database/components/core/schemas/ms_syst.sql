CREATE SCHEMA ms_syst AUTHORIZATION <%= ms_owner %>;

COMMENT ON SCHEMA ms_syst IS
    'API views and functions of the system components. Applications are granted these.';

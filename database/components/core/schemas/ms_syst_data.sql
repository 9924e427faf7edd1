CREATE SCHEMA ms_syst_data AUTHORIZATION <%= ms_owner %>;

COMMENT ON SCHEMA ms_syst_data IS
    'Tables of the system components. Applications reach them through ms_syst.';

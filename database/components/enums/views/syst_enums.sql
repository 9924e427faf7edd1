CREATE OR REPLACE VIEW ms_syst.syst_enums AS
SELECT
    id,
    internal_name,
    display_name,
    syst_description,
    user_description,
    syst_defined,
    user_maintainable,
    default_syst_options,
    default_user_options,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enums;

CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enums
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enums
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enums();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enums';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enums';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.supplemental := 'An enum that is inserted here is always user defined.';

    v_column.column_name := 'user_maintainable';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_syst_options';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_user_options';
    v_column.syst_update_mode := 'always';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

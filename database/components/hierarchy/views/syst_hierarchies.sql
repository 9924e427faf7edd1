CREATE OR REPLACE VIEW ms_syst.syst_hierarchies AS
SELECT
    id,
    internal_name,
    display_name,
    hierarchy_type_id,
    hierarchy_state_id,
    syst_defined,
    user_maintainable,
    structured,
    syst_description,
    user_description,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_hierarchies;

CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_hierarchies
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchies();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_hierarchies';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_hierarchies';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.supplemental := 'A hierarchy that is inserted here is always user defined.';

    v_column.column_name := 'hierarchy_type_id';
    v_column.required := true;
    v_column.syst_update_mode := 'never';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'hierarchy_state_id';
    v_column.default_value := 'Inactive';
    v_column.syst_update_mode := 'maint';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'structured';
    v_column.default_value := 'true';
    v_column.syst_update_mode := 'never';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

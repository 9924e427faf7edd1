CREATE OR REPLACE VIEW ms_syst.syst_enum_functional_types AS
SELECT
    id,
    internal_name,
    display_name,
    external_name,
    enum_id,
    syst_description,
    user_description,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enum_functional_types;

CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enum_functional_types
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_functional_types';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enum_functional_types';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.supplemental :=
        'A functional type is system defined or user maintainable when its enum is.';

    v_column.column_name := 'enum_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

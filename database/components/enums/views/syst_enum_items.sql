CREATE OR REPLACE VIEW ms_syst.syst_enum_items AS
SELECT
    id,
    internal_name,
    display_name,
    external_name,
    enum_id,
    functional_type_id,
    enum_default,
    functional_type_default,
    syst_defined,
    user_maintainable,
    syst_description,
    user_description,
    sort_order,
    syst_options,
    user_options,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enum_items;

CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enum_items
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_items';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enum_items';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.syst_delete := true;
    v_config.supplemental :=
        'An item that is inserted here is always user defined. Its enum must be user defined or '
        'user maintainable.';

    v_column.column_name := 'enum_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_id';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'enum_default';
    v_column.default_value := 'false';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_default';
    v_column.default_value := 'false';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'sort_order';
    v_column.default_value := 'After the last item';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'syst_options';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'user_options';
    v_column.default_value := 'The `default_user_options` of the enum';
    v_column.syst_update_mode := 'always';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

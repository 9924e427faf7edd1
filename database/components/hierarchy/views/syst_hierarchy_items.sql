CREATE OR REPLACE VIEW ms_syst.syst_hierarchy_items AS
SELECT
    id,
    internal_name,
    display_name,
    external_name,
    hierarchy_id,
    hierarchy_depth,
    required,
    allow_leaf_nodes,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_hierarchy_items;

CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_hierarchy_items
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_hierarchy_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchy_items();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_hierarchy_items';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_hierarchy_items';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.syst_delete := true;
    v_config.supplemental :=
        'A level is system defined, or user maintainable, when its hierarchy is.';

    v_column.column_name := 'hierarchy_id';
    v_column.required := true;
    v_column.user_update := false;
    v_column.syst_update_mode := 'never';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'hierarchy_depth';
    v_column.default_value := 'Below the lowest level';
    v_column.user_update := false;
    v_column.syst_update_mode := 'never';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'required';
    v_column.required := true;
    v_column.syst_update_mode := 'maint';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'allow_leaf_nodes';
    v_column.required := true;
    v_column.syst_update_mode := 'maint';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

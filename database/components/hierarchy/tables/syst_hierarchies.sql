CREATE TABLE ms_syst_data.syst_hierarchies (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    hierarchy_type_id       uuid NOT NULL,
    hierarchy_state_id      uuid NOT NULL,
    syst_defined            boolean NOT NULL DEFAULT false,
    user_maintainable       boolean NOT NULL DEFAULT true,
    structured              boolean NOT NULL DEFAULT true,
    syst_description        text,
    user_description        text,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_hierarchies_pk PRIMARY KEY (id),
    CONSTRAINT syst_hierarchies_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_hierarchies_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_hierarchies_hierarchy_type_fk
        FOREIGN KEY (hierarchy_type_id) REFERENCES ms_syst_data.syst_enum_items (id),
    CONSTRAINT syst_hierarchies_hierarchy_state_fk
        FOREIGN KEY (hierarchy_state_id) REFERENCES ms_syst_data.syst_enum_items (id)
);

CREATE TRIGGER a50_trig_b_ud_freeze_active_hierarchy
    BEFORE UPDATE OR DELETE ON ms_syst_data.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_ud_freeze_active_hierarchy();

CREATE TRIGGER b50_trig_b_i_default_hierarchy_state
    BEFORE INSERT ON ms_syst_data.syst_hierarchies
    FOR EACH ROW WHEN (NEW.hierarchy_state_id IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_default_hierarchy_state();

CREATE CONSTRAINT TRIGGER a50_trig_a_iu_hierarchy_types_enum_item_check
    AFTER INSERT OR UPDATE OF hierarchy_type_id ON ms_syst_data.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION
        ms_syst_priv.trig_a_iu_enum_item_check('hierarchy_types', 'hierarchy_type_id');

CREATE CONSTRAINT TRIGGER a50_trig_a_iu_hierarchy_states_enum_item_check
    AFTER INSERT OR UPDATE OF hierarchy_state_id ON ms_syst_data.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION
        ms_syst_priv.trig_a_iu_enum_item_check('hierarchy_states', 'hierarchy_state_id');

CREATE TRIGGER c50_trig_a_iu_validate_hierarchy
    AFTER INSERT OR UPDATE OF hierarchy_state_id, structured ON ms_syst_data.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_validate_hierarchy();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_hierarchies
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_hierarchies';
    v_config.description :=
        'Patterns for trees of application records, such as region, country and city. The trees '
        'themselves are in the tables of the application.';
    v_config.general_usage :=
        'Create it inactive, add its levels from the top down, then make it active.';

    v_column.column_name := 'hierarchy_type_id';
    v_column.description := 'What the hierarchy organises: an item of the enum hierarchy_types.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'hierarchy_state_id';
    v_column.description :=
        'Whether the hierarchy is ready for use: an item of the enum hierarchy_states.';
    v_column.constraints :=
        'It becomes active only with consistent levels, and inactive only while no other record '
        'refers to it or to a level.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'structured';
    v_column.description :=
        'Whether trees follow a fixed list of levels. If not, they take any shape.';
    v_column.constraints := 'An unstructured hierarchy has no levels.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

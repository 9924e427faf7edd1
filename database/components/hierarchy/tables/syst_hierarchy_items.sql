CREATE TABLE ms_syst_data.syst_hierarchy_items (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    external_name           text NOT NULL,
    hierarchy_id            uuid NOT NULL,
    hierarchy_depth         smallint NOT NULL,
    required                boolean NOT NULL,
    allow_leaf_nodes        boolean NOT NULL,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_hierarchy_items_pk PRIMARY KEY (id),
    CONSTRAINT syst_hierarchy_items_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_hierarchy_items_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_hierarchy_items_hierarchy_fk
        FOREIGN KEY (hierarchy_id) REFERENCES ms_syst_data.syst_hierarchies (id) ON DELETE CASCADE,
    -- Deferrable, so that one statement can move several levels down.
    CONSTRAINT syst_hierarchy_items_hierarchy_depth_udx
        UNIQUE (hierarchy_id, hierarchy_depth) DEFERRABLE
);

CREATE TRIGGER a50_trig_b_iud_guard_hierarchy_levels
    BEFORE INSERT OR UPDATE OR DELETE ON ms_syst_data.syst_hierarchy_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iud_guard_hierarchy_levels();

CREATE TRIGGER b50_trig_b_i_place_hierarchy_item
    BEFORE INSERT ON ms_syst_data.syst_hierarchy_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_i_place_hierarchy_item();

CREATE TRIGGER c50_trig_a_d_check_lowest_hierarchy_item
    AFTER DELETE ON ms_syst_data.syst_hierarchy_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_d_check_lowest_hierarchy_item();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_hierarchy_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_hierarchy_items';
    v_config.description := 'The levels of a structured hierarchy, one record for each.';
    v_config.general_usage :=
        'Levels are added from the top down and deleted from the bottom up. While the hierarchy '
        'is active, only their names can change.';

    v_column.column_name := 'hierarchy_id';
    v_column.description := 'The hierarchy of which this is a level.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'hierarchy_depth';
    v_column.description := 'How far down the level is. The top is 1.';
    v_column.general_usage :=
        'Without a depth, a new level goes to the bottom. With a depth in use it goes above that '
        'level, which moves down with all below it.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'required';
    v_column.description := 'Whether every branch of a tree must reach this level.';
    v_column.constraints :=
        'In an active hierarchy the top level is required, and so is each level above a required '
        'one.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'allow_leaf_nodes';
    v_column.description :=
        'Whether the records that a tree organises may hang directly from this level.';
    v_column.constraints := 'In an active hierarchy the lowest required level allows them.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

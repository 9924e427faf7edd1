CREATE TABLE ms_syst_data.syst_enum_items (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    external_name           text NOT NULL,
    enum_id                 uuid NOT NULL,
    functional_type_id      uuid,
    enum_default            boolean NOT NULL DEFAULT false,
    functional_type_default boolean NOT NULL DEFAULT false,
    syst_defined            boolean NOT NULL DEFAULT false,
    user_maintainable       boolean NOT NULL DEFAULT true,
    syst_description        text,
    user_description        text,
    sort_order              integer NOT NULL,
    syst_options            jsonb,
    user_options            jsonb,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enum_items_pk PRIMARY KEY (id),
    CONSTRAINT syst_enum_items_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enum_items_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_enum_items_enum_fk FOREIGN KEY (enum_id)
        REFERENCES ms_syst_data.syst_enums (id) ON DELETE CASCADE,
    CONSTRAINT syst_enum_items_functional_type_fk FOREIGN KEY (functional_type_id)
        REFERENCES ms_syst_data.syst_enum_functional_types (id)
);

CREATE INDEX syst_enum_items_enum_idx ON ms_syst_data.syst_enum_items (enum_id, sort_order);

CREATE INDEX syst_enum_items_functional_type_idx
    ON ms_syst_data.syst_enum_items (functional_type_id);

CREATE TRIGGER a10_trig_b_u_keep_enum_id
    BEFORE UPDATE OF enum_id ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id();

CREATE TRIGGER b10_trig_b_iu_enum_item_defaults
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults();

CREATE TRIGGER c50_trig_b_iu_enum_item_functional_type
    BEFORE INSERT OR UPDATE OF functional_type_id, functional_type_default
    ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type();

CREATE TRIGGER b50_trig_a_iu_enum_item_single_default
    AFTER INSERT OR UPDATE OF enum_default, functional_type_default, functional_type_id
    ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default();

CREATE TRIGGER b60_trig_a_iu_enum_item_sort_order
    AFTER INSERT OR UPDATE OF sort_order ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_sort_order();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_items';
    v_config.description := 'One value of an enum.';
    v_config.general_usage :=
        'A column that holds an item has a foreign key to this table, and the trigger '
        '`trig_a_iu_enum_item_check` to keep it within one enum.';

    v_column.column_name := 'enum_id';
    v_column.description := 'The enum that the item belongs to. It never changes.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_id';
    v_column.description := 'What the item means to programs.';
    v_column.constraints :=
        'One of the functional types of the item''s enum, or NULL if that enum has none.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'enum_default';
    v_column.description :=
        'Whether this is the default item of its enum. Setting it clears the previous default.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_default';
    v_column.description :=
        'Whether this is the default item of its functional type. Setting it clears the previous '
        'default.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'sort_order';
    v_column.description := 'The place of the item in its enum, lowest first.';
    v_column.general_usage :=
        'NULL puts the item last. A place that is taken puts it before the item that holds that '
        'place.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'syst_options';
    v_column.description := 'Settings of the item that the system defines.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'user_options';
    v_column.description := 'Settings of the item that users define.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

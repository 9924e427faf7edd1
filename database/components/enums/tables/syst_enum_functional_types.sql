CREATE TABLE ms_syst_data.syst_enum_functional_types (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    external_name           text NOT NULL,
    enum_id                 uuid NOT NULL,
    syst_description        text,
    user_description        text,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enum_functional_types_pk PRIMARY KEY (id),
    CONSTRAINT syst_enum_functional_types_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enum_functional_types_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_enum_functional_types_enum_fk FOREIGN KEY (enum_id)
        REFERENCES ms_syst_data.syst_enums (id) ON DELETE CASCADE
);

CREATE INDEX syst_enum_functional_types_enum_idx
    ON ms_syst_data.syst_enum_functional_types (enum_id);

CREATE TRIGGER a10_trig_b_u_keep_enum_id
    BEFORE UPDATE OF enum_id ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id();

CREATE TRIGGER a50_trig_b_i_enum_functional_type_check
    BEFORE INSERT ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_functional_types';
    v_config.description :=
        'A meaning that programs know, shared by any number of items of one enum.';
    v_config.general_usage :=
        'Code tests the functional type of an item, not its name, and so also handles the items '
        'that users add.';
    v_config.constraints := 'The first functional type of an enum must come before its first item.';

    v_column.column_name := 'enum_id';
    v_column.description := 'The enum that the functional type belongs to. It never changes.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

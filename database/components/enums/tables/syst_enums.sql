CREATE TABLE ms_syst_data.syst_enums (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    syst_description        text,
    user_description        text,
    syst_defined            boolean NOT NULL DEFAULT false,
    user_maintainable       boolean NOT NULL DEFAULT true,
    default_syst_options    jsonb,
    default_user_options    jsonb,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enums_pk PRIMARY KEY (id),
    CONSTRAINT syst_enums_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enums_display_name_udx UNIQUE (display_name)
);

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enums
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enums';
    v_config.description :=
        'A list of values, such as the states of an order, that is kept as data so that users can '
        'extend it.';
    v_config.direct_usage :=
        'Migrations create enums with `ms_syst_priv.initialize_enum`. Deleting an enum deletes '
        'its functional types and items.';

    v_column.column_name := 'user_maintainable';
    v_column.description :=
        'Whether users may add items to a system-defined enum, order them and choose the '
        'defaults.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_syst_options';
    v_column.description := 'The `syst_options` of a new item that brings none.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_user_options';
    v_column.description := 'The `user_options` of a new item that brings none.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

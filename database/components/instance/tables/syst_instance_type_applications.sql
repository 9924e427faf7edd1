CREATE TABLE ms_syst_data.syst_instance_type_applications (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_type_id uuid NOT NULL,
    application_id uuid NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_type_applications_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_type_applications_instance_type_id_fk
        FOREIGN KEY (instance_type_id) REFERENCES ms_syst_data.syst_enum_items ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_applications_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_applications_application_id_udx
        UNIQUE (application_id, instance_type_id)
);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW
    WHEN (OLD.instance_type_id IS DISTINCT FROM NEW.instance_type_id
        OR OLD.application_id IS DISTINCT FROM NEW.application_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('instance_type_id, application_id');

CREATE TRIGGER a50_trig_a_i_instance_type_check
    AFTER INSERT ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_types', 'instance_type_id');

CREATE TRIGGER b50_trig_a_i_create_type_contexts
    AFTER INSERT ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_create_type_contexts();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_applications",
  "description": "Says that instances of an application may have an instance type.",
  "columns": [
    { "column_name": "instance_type_id", "description": "An item of instance_types." },
    { "column_name": "application_id", "description": "The application that the type supports." }
  ]
}$json$));

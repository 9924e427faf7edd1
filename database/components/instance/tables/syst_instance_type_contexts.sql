CREATE TABLE ms_syst_data.syst_instance_type_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_type_application_id uuid NOT NULL,
    application_context_id uuid NOT NULL,
    default_db_pool_size integer NOT NULL DEFAULT 0,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_type_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_type_contexts_instance_type_application_id_fk
        FOREIGN KEY (instance_type_application_id)
        REFERENCES ms_syst_data.syst_instance_type_applications ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_contexts_application_context_id_fk
        FOREIGN KEY (application_context_id)
        REFERENCES ms_syst_data.syst_application_contexts ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_contexts_udx
        UNIQUE (instance_type_application_id, application_context_id),
    CONSTRAINT syst_instance_type_contexts_default_db_pool_size_chk
        CHECK (default_db_pool_size >= 0)
);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_type_contexts
    FOR EACH ROW
    WHEN (OLD.instance_type_application_id IS DISTINCT FROM NEW.instance_type_application_id
        OR OLD.application_context_id IS DISTINCT FROM NEW.application_context_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'instance_type_application_id, application_context_id');

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_type_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_contexts",
  "description": "What new instances of a type get for each context. Triggers add the rows.",
  "columns": [
    { "column_name": "instance_type_application_id", "description": "The type and application." },
    { "column_name": "application_context_id",
      "description": "The context that the default is for." },
    { "column_name": "default_db_pool_size",
      "description": "The pool size that instance contexts begin with." }
  ]
}$json$));

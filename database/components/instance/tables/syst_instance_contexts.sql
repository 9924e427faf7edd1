CREATE TABLE ms_syst_data.syst_instance_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_id uuid NOT NULL,
    application_context_id uuid NOT NULL,
    start_context boolean NOT NULL,
    db_pool_size integer NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_contexts_instance_id_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    CONSTRAINT syst_instance_contexts_application_context_id_fk
        FOREIGN KEY (application_context_id)
        REFERENCES ms_syst_data.syst_application_contexts ON DELETE CASCADE,
    CONSTRAINT syst_instance_contexts_udx UNIQUE (instance_id, application_context_id),
    CONSTRAINT syst_instance_contexts_db_pool_size_chk CHECK (db_pool_size >= 0)
);

CREATE INDEX syst_instance_contexts_application_context_id_idx
    ON ms_syst_data.syst_instance_contexts (application_context_id);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW
    WHEN (OLD.instance_id IS DISTINCT FROM NEW.instance_id
        OR OLD.application_context_id IS DISTINCT FROM NEW.application_context_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'instance_id, application_context_id');

CREATE TRIGGER c50_trig_b_u_require_login_context
    BEFORE UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW
    WHEN (NEW.start_context AND NOT OLD.start_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_require_login_context();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_contexts",
  "description": "How one instance uses one context. Triggers add and remove the rows.",
  "columns": [
    { "column_name": "instance_id", "description": "The instance that has the context." },
    { "column_name": "application_context_id",
      "description": "The context that this one derives from." },
    { "column_name": "start_context",
      "description": "Whether the instance connects as this context when it starts." },
    { "column_name": "db_pool_size",
      "description": "The most connections that a pool of this context opens." }
  ]
}$json$));

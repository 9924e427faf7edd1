CREATE TABLE ms_syst_data.syst_application_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    application_id uuid NOT NULL,
    description text NOT NULL DEFAULT '',
    start_context boolean NOT NULL,
    login_context boolean NOT NULL,
    database_owner_context boolean NOT NULL DEFAULT false,
    default_db_pool_size integer NOT NULL DEFAULT 0,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_application_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_application_contexts_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications ON DELETE CASCADE,
    CONSTRAINT syst_application_contexts_internal_name_udx UNIQUE (application_id, internal_name),
    CONSTRAINT syst_application_contexts_internal_name_chk
        CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_application_contexts_display_name_udx UNIQUE (application_id, display_name),
    CONSTRAINT syst_application_contexts_display_name_chk
        CHECK (length(display_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_application_contexts_start_context_chk
        CHECK (login_context OR NOT start_context),
    CONSTRAINT syst_application_contexts_login_context_chk
        CHECK (NOT (login_context AND database_owner_context)),
    CONSTRAINT syst_application_contexts_default_db_pool_size_chk
        CHECK (default_db_pool_size >= 0)
);

CREATE UNIQUE INDEX syst_application_contexts_database_owner_context_udx
    ON ms_syst_data.syst_application_contexts (application_id)
    WHERE database_owner_context;

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (OLD.internal_name IS DISTINCT FROM NEW.internal_name
        OR OLD.application_id IS DISTINCT FROM NEW.application_id
        OR OLD.database_owner_context IS DISTINCT FROM NEW.database_owner_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'internal_name, application_id, database_owner_context');

CREATE TRIGGER a20_trig_b_i_lock_application
    BEFORE INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_application();

CREATE TRIGGER a20_trig_b_u_lock_application
    BEFORE UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (OLD.default_db_pool_size IS DISTINCT FROM NEW.default_db_pool_size
        OR OLD.login_context IS DISTINCT FROM NEW.login_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_application();

CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

CREATE TRIGGER b50_trig_a_i_spread_new_context
    AFTER INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_spread_new_context();

CREATE TRIGGER b50_trig_a_u_spread_context_change
    AFTER UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_u_spread_context_change();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_application_contexts",
  "description": "The roles that each instance of an application has.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the context. Unique per application." },
    { "column_name": "display_name",
      "description": "The name people see. Unique per application. Default: internal_name." },
    { "column_name": "application_id", "description": "The application that uses the context." },
    { "column_name": "description", "description": "What the role is for." },
    { "column_name": "start_context",
      "description": "Whether new instances connect as this context when they start." },
    { "column_name": "login_context", "description": "Whether the role can log in." },
    { "column_name": "database_owner_context",
      "description": "Whether the role owns the database. One at most; it never logs in." },
    { "column_name": "default_db_pool_size",
      "description": "The pool size that type contexts begin with." }
  ]
}$json$));

CREATE TABLE ms_syst_data.syst_applications (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    syst_description text NOT NULL DEFAULT '',
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_applications_pk PRIMARY KEY (id),
    CONSTRAINT syst_applications_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_applications_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_applications_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_applications_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500)
);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_applications
    FOR EACH ROW
    WHEN (OLD.internal_name IS DISTINCT FROM NEW.internal_name)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('internal_name');

CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_applications
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_applications",
  "description": "The programs that have instances. The name of each is its datastore type.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the application. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "syst_description", "description": "What the application is for." }
  ]
}$json$));

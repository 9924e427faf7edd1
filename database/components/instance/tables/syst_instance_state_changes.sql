CREATE TABLE ms_syst_data.syst_instance_state_changes (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_id uuid NOT NULL,
    change_number bigint GENERATED ALWAYS AS IDENTITY,
    from_state text,
    to_state text NOT NULL,
    reason text,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_state_changes_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_state_changes_instance_id_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE
);

CREATE INDEX syst_instance_state_changes_instance_id_idx
    ON ms_syst_data.syst_instance_state_changes (instance_id, change_number);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('all of them');

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_state_changes",
  "description": "Every state that an instance has had. The diagnostic columns say when and who.",
  "columns": [
    { "column_name": "instance_id", "description": "The instance whose state changed." },
    { "column_name": "change_number",
      "description": "Rises with each change, even when the clock does not." },
    { "column_name": "from_state",
      "description": "The short name of the state before. NULL when the instance was created." },
    { "column_name": "to_state", "description": "The short name of the state after." },
    { "column_name": "reason",
      "description": "The value of the setting msdb.state_reason at the time." }
  ]
}$json$));

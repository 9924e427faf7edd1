CREATE TABLE ms_syst_data.syst_owners (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    owner_state_id uuid NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_owners_pk PRIMARY KEY (id),
    CONSTRAINT syst_owners_owner_state_id_fk
        FOREIGN KEY (owner_state_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_owners_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_owners_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_owners_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_owners_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500)
);

CREATE INDEX syst_owners_owner_state_id_idx
    ON ms_syst_data.syst_owners (owner_state_id);

CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

CREATE TRIGGER a50_trig_a_i_owner_state_check
    AFTER INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'owner_states', 'owner_state_id');

CREATE TRIGGER a50_trig_a_u_owner_state_check
    AFTER UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (OLD.owner_state_id IS DISTINCT FROM NEW.owner_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'owner_states', 'owner_state_id');

CREATE TRIGGER a50_trig_b_d_require_purge_eligible
    BEFORE DELETE ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible('owner_state_id');

CREATE TRIGGER b50_trig_b_i_set_default_state
    BEFORE INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (NEW.owner_state_id IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_default_state('owner');

CREATE TRIGGER z50_trig_a_i_record_owner_state
    AFTER INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state();

CREATE TRIGGER z50_trig_a_u_record_owner_state
    AFTER UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (OLD.owner_state_id IS DISTINCT FROM NEW.owner_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owners",
  "description": "The customers. Each has any number of instances.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the owner. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "owner_state_id",
      "description": "An item of owner_states. Defaults to the default item." }
  ]
}$json$));

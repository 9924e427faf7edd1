CREATE TABLE ms_syst_data.syst_instances (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    application_id uuid NOT NULL,
    instance_type_id uuid NOT NULL,
    instance_state_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    owning_instance_id uuid,
    dbserver_name text NOT NULL,
    instance_code text NOT NULL DEFAULT replace(gen_random_uuid()::text, '-', ''),
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instances_pk PRIMARY KEY (id),
    CONSTRAINT syst_instances_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications,
    CONSTRAINT syst_instances_instance_type_id_fk
        FOREIGN KEY (instance_type_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_instances_instance_state_id_fk
        FOREIGN KEY (instance_state_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_instances_owner_id_fk
        FOREIGN KEY (owner_id) REFERENCES ms_syst_data.syst_owners,
    CONSTRAINT syst_instances_owning_instance_id_fk
        FOREIGN KEY (owning_instance_id)
        REFERENCES ms_syst_data.syst_instances ON DELETE SET NULL,
    CONSTRAINT syst_instances_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_instances_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_instances_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_instances_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_instances_owning_instance_id_chk CHECK (owning_instance_id <> id),
    CONSTRAINT syst_instances_dbserver_name_chk CHECK (dbserver_name <> ''),
    CONSTRAINT syst_instances_instance_code_chk
        CHECK (octet_length(instance_code) BETWEEN 8 AND 64)
);

CREATE INDEX syst_instances_application_id_idx
    ON ms_syst_data.syst_instances (application_id, internal_name);

CREATE INDEX syst_instances_instance_type_id_idx
    ON ms_syst_data.syst_instances (instance_type_id);

CREATE INDEX syst_instances_instance_state_id_idx
    ON ms_syst_data.syst_instances (instance_state_id);

CREATE INDEX syst_instances_owner_id_idx
    ON ms_syst_data.syst_instances (owner_id);

CREATE INDEX syst_instances_owning_instance_id_idx
    ON ms_syst_data.syst_instances (owning_instance_id)
    WHERE owning_instance_id IS NOT NULL;

CREATE INDEX syst_instances_dbserver_name_idx
    ON ms_syst_data.syst_instances (dbserver_name);

CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.application_id IS DISTINCT FROM NEW.application_id
        OR OLD.instance_type_id IS DISTINCT FROM NEW.instance_type_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('application_id, instance_type_id');

-- A parent can be cleared but not replaced, so that updates cannot make a cycle.
CREATE TRIGGER a10_trig_b_u_refuse_new_parent
    BEFORE UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.owning_instance_id IS NOT NULL
        AND OLD.owning_instance_id IS DISTINCT FROM NEW.owning_instance_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('owning_instance_id');

CREATE TRIGGER a50_trig_a_i_instance_type_check
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_types', 'instance_type_id');

CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

CREATE TRIGGER b50_trig_a_i_create_instance_contexts
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts();

CREATE TRIGGER a50_trig_a_i_instance_state_check
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_states', 'instance_state_id');

CREATE TRIGGER a50_trig_a_u_instance_state_check
    AFTER UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.instance_state_id IS DISTINCT FROM NEW.instance_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_states', 'instance_state_id');

CREATE TRIGGER a50_trig_b_d_require_purge_eligible
    BEFORE DELETE ON ms_syst_data.syst_instances
    FOR EACH ROW
    EXECUTE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible('instance_state_id');

CREATE TRIGGER b50_trig_b_i_set_default_state
    BEFORE INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.instance_state_id IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_default_state('instance');

CREATE TRIGGER z50_trig_a_i_record_instance_state
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_instance_state();

CREATE TRIGGER z50_trig_a_u_record_instance_state
    AFTER UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.instance_state_id IS DISTINCT FROM NEW.instance_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_instance_state();

CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instances",
  "description": "One row for each tenant's datastore of an application.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the instance. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "application_id", "description": "The application that the instance runs." },
    { "column_name": "instance_type_id",
      "description": "The item of instance_types that the instance took its defaults from." },
    { "column_name": "instance_state_id",
      "description": "An item of instance_states. Defaults to the default item." },
    { "column_name": "owner_id", "description": "The customer that the instance belongs to." },
    { "column_name": "owning_instance_id",
      "description": "The parent, as of a sandbox. Cleared when the parent is deleted." },
    { "column_name": "dbserver_name",
      "description": "The name of the server that holds the datastore." },
    { "column_name": "instance_code",
      "description": "Random text for the instance's passwords. The API view leaves it out." }
  ]
}$json$));

CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchies()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_writable text[] := '{user_description}';
    v_changes jsonb;
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_hierarchies (
            internal_name, display_name, hierarchy_type_id, hierarchy_state_id,
            structured, user_description)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.hierarchy_type_id, NEW.hierarchy_state_id,
            coalesce(NEW.structured, true), NEW.user_description)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        IF NOT OLD.syst_defined OR OLD.user_maintainable THEN
            v_writable := v_writable || '{display_name, hierarchy_state_id}';
        END IF;
        IF NOT OLD.syst_defined THEN
            v_writable := v_writable || '{internal_name, hierarchy_type_id, structured}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_hierarchies AS stored
        SET (internal_name, display_name, hierarchy_type_id, hierarchy_state_id,
             structured, user_description) = (
            SELECT
                internal_name, display_name, hierarchy_type_id, hierarchy_state_id,
                structured, user_description
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF OLD.syst_defined THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The system defines the hierarchy %L. Only a migration can delete it.',
                OLD.internal_name),
            ERRCODE = 'PM002',
            TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_hierarchies', 'protected_record', 'PM002',
                jsonb_build_object('id', OLD.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));

    ELSE
        DELETE FROM ms_syst_data.syst_hierarchies WHERE id = OLD.id;
    END IF;

    -- Another transaction may have deleted the row in the meantime.
    IF NOT FOUND THEN
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;
    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchies FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_hierarchies';
    v_config.description :=
        'Writes to `ms_syst.syst_hierarchies` on behalf of users, and protects system-defined '
        'hierarchies.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

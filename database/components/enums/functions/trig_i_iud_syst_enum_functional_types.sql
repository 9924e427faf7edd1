CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_enum     ms_syst_data.syst_enums;
    v_writable text[];
    v_changes  jsonb;
BEGIN
    SELECT * INTO v_enum FROM ms_syst_data.syst_enums WHERE id = coalesce(OLD.enum_id, NEW.enum_id);

    IF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description}';
        IF NOT v_enum.syst_defined OR v_enum.user_maintainable THEN
            v_writable := v_writable || '{display_name, external_name}';
        END IF;
        IF NOT v_enum.syst_defined THEN
            v_writable := v_writable || '{internal_name}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enum_functional_types stored
        SET (internal_name, display_name, external_name, user_description) = (
            SELECT
                internal_name, display_name, external_name, user_description
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF v_enum.syst_defined THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot %s a functional type of the system-defined enum %L.',
                lower(TG_OP), v_enum.internal_name),
            HINT = 'Programs rely on these functional types. Change them in a migration.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enum_functional_types',
                'protected_record', 'PM002',
                jsonb_build_object('internal_name', v_enum.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSIF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_enum_functional_types (
            internal_name, display_name, external_name, enum_id, user_description)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.external_name, NEW.enum_id,
            NEW.user_description)
        RETURNING * INTO NEW;

    ELSE
        DELETE FROM ms_syst_data.syst_enum_functional_types WHERE id = OLD.id;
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

REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enum_functional_types';
    v_config.description :=
        'Writes to `ms_syst.syst_enum_functional_types` on behalf of users, and protects the '
        'functional types of system-defined enums.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enums()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_writable text[];
    v_changes  jsonb;
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_enums (
            internal_name, display_name, user_description, default_user_options)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.user_description, NEW.default_user_options)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description, default_user_options}';
        IF NOT OLD.syst_defined OR OLD.user_maintainable THEN
            v_writable := v_writable || '{display_name}';
        END IF;
        IF NOT OLD.syst_defined THEN
            v_writable := v_writable || '{internal_name}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enums stored
        SET (internal_name, display_name, user_description, default_user_options) = (
            SELECT
                internal_name, display_name, user_description, default_user_options
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF OLD.syst_defined OR EXISTS (
        SELECT FROM ms_syst_data.syst_enum_items
        WHERE enum_id = OLD.id AND syst_defined AND NOT user_maintainable)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'Cannot delete the enum %L: the system defines it or one of its items.',
                OLD.internal_name),
            HINT = 'Only a migration can delete it.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enums', 'protected_record', 'PM002',
                jsonb_build_object('internal_name', OLD.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSE
        DELETE FROM ms_syst_data.syst_enums WHERE id = OLD.id;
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

REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enums FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enums';
    v_config.description :=
        'Writes to `ms_syst.syst_enums` on behalf of users, and protects system-defined enums.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

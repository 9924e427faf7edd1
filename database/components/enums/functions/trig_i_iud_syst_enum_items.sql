CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_enum        ms_syst_data.syst_enums;
    v_enum_locked boolean;
    v_item_locked boolean;
    v_writable    text[];
    v_changes     jsonb;
BEGIN
    -- The enum is locked before the item, as in the triggers that move other items.
    SELECT * INTO v_enum
    FROM ms_syst_data.syst_enums
    WHERE id = coalesce(OLD.enum_id, NEW.enum_id)
    FOR NO KEY UPDATE;

    v_enum_locked := v_enum.syst_defined AND NOT v_enum.user_maintainable;
    v_item_locked := OLD.syst_defined AND NOT OLD.user_maintainable;

    IF TG_OP = 'INSERT' THEN
        IF v_enum_locked THEN
            RAISE EXCEPTION USING
                MESSAGE = format('The system-defined enum %L takes no items from users.',
                    v_enum.internal_name),
                HINT = 'Add the item in a migration, or make the enum user_maintainable there.',
                ERRCODE = 'PM002',
                SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'trig_i_iud_syst_enum_items', 'protected_record', 'PM002',
                    jsonb_build_object('internal_name', NEW.internal_name),
                    jsonb_build_object('operation', TG_OP));
        END IF;

        INSERT INTO ms_syst_data.syst_enum_items (
            internal_name, display_name, external_name, enum_id, functional_type_id, enum_default,
            functional_type_default, user_description, sort_order, user_options)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.external_name, NEW.enum_id,
            NEW.functional_type_id, NEW.enum_default IS TRUE, NEW.functional_type_default IS TRUE,
            NEW.user_description, NEW.sort_order, NEW.user_options)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description, user_options}';
        IF NOT (v_enum_locked AND v_item_locked) THEN
            v_writable := v_writable || '{sort_order, enum_default, functional_type_default}';
        END IF;
        IF NOT v_item_locked THEN
            v_writable := v_writable || '{display_name, external_name}';
        END IF;
        IF NOT OLD.syst_defined THEN
            v_writable := v_writable || '{internal_name, functional_type_id}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enum_items stored
        SET (internal_name, display_name, external_name, functional_type_id, enum_default,
             functional_type_default, user_description, sort_order, user_options) = (
            SELECT
                internal_name, display_name, external_name, functional_type_id, enum_default,
                functional_type_default, user_description, sort_order, user_options
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF v_item_locked THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot delete the system-defined enum item %L.', OLD.internal_name),
            HINT = 'Only a migration can delete it.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enum_items', 'protected_record', 'PM002',
                jsonb_build_object('internal_name', OLD.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSE
        DELETE FROM ms_syst_data.syst_enum_items WHERE id = OLD.id;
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

REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enum_items';
    v_config.description :=
        'Writes to `ms_syst.syst_enum_items` on behalf of users, and protects system-defined '
        'items.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

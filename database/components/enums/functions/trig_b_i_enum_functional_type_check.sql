CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    PERFORM ms_syst_priv.lock_enum(NEW.enum_id);

    IF EXISTS (
        SELECT FROM ms_syst_data.syst_enum_items
        WHERE enum_id = NEW.enum_id AND functional_type_id IS NULL)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot add the functional type %L: its enum has items without one.',
                NEW.internal_name),
            HINT = 'Give an enum its first functional type before its first item.',
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'enum_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_i_enum_functional_type_check',
                'items_without_functional_type', '23514',
                jsonb_build_object(
                    'internal_name', NEW.internal_name,
                    'enum_id', NEW.enum_id),
                NULL);
    END IF;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_i_enum_functional_type_check';
    v_config.description := 'Refuses a functional type for an enum whose items have none.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

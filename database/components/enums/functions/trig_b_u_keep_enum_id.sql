CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NEW.enum_id IS DISTINCT FROM OLD.enum_id THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%L cannot move to another enum.', OLD.internal_name),
            HINT = 'Create a new record in the other enum.',
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'enum_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_u_keep_enum_id', 'enum_changed', '23514',
                jsonb_build_object('enum_id', NEW.enum_id), jsonb_build_object('id', OLD.id));
    END IF;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_u_keep_enum_id FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_u_keep_enum_id';
    v_config.description := 'Keeps an item or functional type in its enum.';
    v_config.general_usage :=
        'Rows that refer to an item were checked against that enum, and a move would void the '
        'check.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_types   uuid[];
    v_problem text;
BEGIN
    v_types := ARRAY(
        SELECT id FROM ms_syst_data.syst_enum_functional_types WHERE enum_id = NEW.enum_id);

    v_problem := CASE
        WHEN array_position(v_types, NEW.functional_type_id) IS NOT NULL THEN NULL
        WHEN cardinality(v_types) > 0 THEN 'needs one of the functional types of its own enum'
        WHEN NEW.functional_type_id IS NOT NULL OR NEW.functional_type_default THEN
            'cannot have a functional type or be the default of one: its enum has none'
    END;

    IF v_problem IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The enum item %L %s.', NEW.internal_name, v_problem),
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'functional_type_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_iu_enum_item_functional_type',
                'invalid_functional_type', '23514',
                jsonb_build_object('functional_type_id', NEW.functional_type_id),
                jsonb_build_object('enum_id', NEW.enum_id));
    END IF;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_enum_item_functional_type';
    v_config.description :=
        'Checks that an item has a functional type of its own enum, if that enum has any.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

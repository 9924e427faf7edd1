CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_validate_hierarchy()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NOT NEW.structured
        AND EXISTS (SELECT FROM ms_syst_data.syst_hierarchy_items WHERE hierarchy_id = NEW.id)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The hierarchy %L has levels. Delete them before you make it unstructured.',
                NEW.internal_name),
            ERRCODE = 'PM106',
            TABLE = TG_TABLE_NAME,
            COLUMN = 'structured',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_iu_validate_hierarchy', 'hierarchy_unstructured', 'PM106',
                jsonb_build_object('id', NEW.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    IF ms_syst_priv.is_hierarchy_state_active(NEW.hierarchy_state_id) THEN
        PERFORM ms_syst_priv.check_hierarchy_levels(NEW.id);
    END IF;

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_validate_hierarchy FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_validate_hierarchy';
    v_config.description :=
        'Checks that an unstructured hierarchy has no levels (PM106), and that the levels of an '
        'active one are consistent (PM103).';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

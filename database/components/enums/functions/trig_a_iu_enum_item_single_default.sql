-- An AFTER trigger, so that one statement can change several items, and an insert that ON
-- CONFLICT skips leaves the others alone.
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- The item itself is set too: when a statement names several defaults, an earlier one has
    -- cleared it by now, and the last one is to win.
    IF NEW.enum_default AND OLD.enum_default IS NOT TRUE THEN
        UPDATE ms_syst_data.syst_enum_items
        SET enum_default = (id = NEW.id)
        WHERE enum_id = NEW.enum_id AND enum_default <> (id = NEW.id);
    END IF;

    IF NEW.functional_type_default AND (
        OLD.functional_type_default IS NOT TRUE OR OLD.functional_type_id <> NEW.functional_type_id)
    THEN
        UPDATE ms_syst_data.syst_enum_items
        SET functional_type_default = (id = NEW.id)
        WHERE functional_type_id = NEW.functional_type_id
          AND functional_type_default <> (id = NEW.id);
    END IF;

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_enum_item_single_default';
    v_config.description :=
        'Clears the previous default of an enum or functional type when an item becomes the '
        'default.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

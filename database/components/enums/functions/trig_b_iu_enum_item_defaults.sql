CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    PERFORM ms_syst_priv.lock_enum(NEW.enum_id);

    IF NEW.sort_order IS NULL THEN
        SELECT coalesce(max(sort_order), 0) + 1 INTO NEW.sort_order
        FROM ms_syst_data.syst_enum_items
        WHERE enum_id = NEW.enum_id AND id <> NEW.id;
    END IF;

    IF TG_OP = 'INSERT' THEN
        SELECT
            coalesce(NEW.syst_options, default_syst_options),
            coalesce(NEW.user_options, default_user_options)
        INTO NEW.syst_options, NEW.user_options
        FROM ms_syst_data.syst_enums
        WHERE id = NEW.enum_id;
    END IF;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_enum_item_defaults';
    v_config.description :=
        'Puts an item without a sort order last, and gives a new item the default options of its '
        'enum.';
    v_config.general_usage :=
        'It also locks the enum, which the later triggers on the item rely on.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

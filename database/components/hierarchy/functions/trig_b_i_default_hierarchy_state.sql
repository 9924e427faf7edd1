CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_i_default_hierarchy_state()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    SELECT item.id INTO NEW.hierarchy_state_id
    FROM ms_syst_data.syst_enum_items AS item
    JOIN ms_syst_data.syst_enums AS enum ON enum.id = item.enum_id
    WHERE enum.internal_name = 'hierarchy_states' AND item.enum_default;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_i_default_hierarchy_state FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_i_default_hierarchy_state';
    v_config.description := 'Gives a new hierarchy the default item of the enum hierarchy_states.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

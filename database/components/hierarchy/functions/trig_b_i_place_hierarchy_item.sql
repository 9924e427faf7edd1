CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_i_place_hierarchy_item()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_next_depth integer;
BEGIN
    SELECT coalesce(max(hierarchy_depth), 0) + 1 INTO v_next_depth
    FROM ms_syst_data.syst_hierarchy_items
    WHERE hierarchy_id = NEW.hierarchy_id;

    NEW.hierarchy_depth := coalesce(NEW.hierarchy_depth, v_next_depth);

    IF NEW.hierarchy_depth NOT BETWEEN 1 AND v_next_depth THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'Levels are built from the top down. Give %L a depth from 1 to %s, or none.',
                NEW.internal_name, v_next_depth),
            ERRCODE = 'PM104',
            TABLE = TG_TABLE_NAME,
            COLUMN = 'hierarchy_depth',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_i_place_hierarchy_item', 'level_out_of_order', 'PM104',
                jsonb_build_object('hierarchy_depth', NEW.hierarchy_depth),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    -- Make no room for a level that ON CONFLICT is about to skip.
    UPDATE ms_syst_data.syst_hierarchy_items
    SET hierarchy_depth = hierarchy_depth + 1
    WHERE hierarchy_id = NEW.hierarchy_id
        AND hierarchy_depth >= NEW.hierarchy_depth
        AND NOT EXISTS (
            SELECT
            FROM ms_syst_data.syst_hierarchy_items
            WHERE id = NEW.id
                OR internal_name = NEW.internal_name
                OR display_name = NEW.display_name);

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_i_place_hierarchy_item FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_i_place_hierarchy_item';
    v_config.description :=
        'Puts a new level at the bottom or, when it names a depth in use, above the level that is '
        'there. Raises PM104 for a depth that would leave a gap.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

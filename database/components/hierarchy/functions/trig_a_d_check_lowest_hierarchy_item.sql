CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_d_check_lowest_hierarchy_item()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_lowest text;
BEGIN
    SELECT internal_name INTO v_lowest
    FROM ms_syst_data.syst_hierarchy_items
    WHERE hierarchy_id = OLD.hierarchy_id AND hierarchy_depth > OLD.hierarchy_depth
    ORDER BY hierarchy_depth DESC
    LIMIT 1;

    IF FOUND THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'Levels are removed from the bottom up. Delete %L before %L.',
                v_lowest, OLD.internal_name),
            ERRCODE = 'PM104',
            TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_d_check_lowest_hierarchy_item',
                'level_out_of_order', 'PM104',
                jsonb_build_object('id', OLD.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_d_check_lowest_hierarchy_item FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_d_check_lowest_hierarchy_item';
    v_config.description := 'Raises PM104 when a deleted level leaves a lower one behind.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

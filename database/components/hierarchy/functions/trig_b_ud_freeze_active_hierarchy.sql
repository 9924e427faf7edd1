CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_ud_freeze_active_hierarchy()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NOT ms_syst_priv.is_hierarchy_state_active(OLD.hierarchy_state_id) THEN
        RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
    END IF;

    IF TG_OP = 'DELETE'
        OR (NEW.hierarchy_type_id, NEW.structured) <> (OLD.hierarchy_type_id, OLD.structured)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The hierarchy %L is active. Make it inactive before you delete it, or change its '
                'type or whether it is structured.',
                OLD.internal_name),
            ERRCODE = 'PM102',
            TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_ud_freeze_active_hierarchy', 'hierarchy_active', 'PM102',
                jsonb_build_object('id', OLD.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    IF ms_syst_priv.is_hierarchy_state_active(NEW.hierarchy_state_id) THEN
        RETURN NEW;
    END IF;

    IF ms_syst_priv.is_parent_record_referenced(
            'ms_syst_data', 'syst_hierarchies', OLD.id, '{ms_syst_data.syst_hierarchy_items}')
        OR EXISTS (
            SELECT
            FROM ms_syst_data.syst_hierarchy_items
            WHERE hierarchy_id = OLD.id AND ms_syst_priv.is_parent_record_referenced(
                'ms_syst_data', 'syst_hierarchy_items', id))
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The hierarchy %L stays active while other records refer to it or to its levels. '
                'Remove those first.',
                OLD.internal_name),
            ERRCODE = 'PM105',
            TABLE = TG_TABLE_NAME,
            COLUMN = 'hierarchy_state_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_ud_freeze_active_hierarchy', 'hierarchy_in_use', 'PM105',
                jsonb_build_object('id', OLD.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_ud_freeze_active_hierarchy FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_ud_freeze_active_hierarchy';
    v_config.description :=
        'Keeps an active hierarchy from being deleted or reshaped (PM102), and from becoming '
        'inactive while it is in use (PM105).';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iud_guard_hierarchy_levels()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_hierarchy ms_syst_data.syst_hierarchies;
BEGIN
    IF NEW.hierarchy_id <> OLD.hierarchy_id THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The level %L cannot move to another hierarchy. Delete it and insert a new one.',
                OLD.internal_name),
            ERRCODE = 'PM101',
            TABLE = TG_TABLE_NAME,
            COLUMN = 'hierarchy_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_iud_guard_hierarchy_levels',
                'fixed_column_changed', 'PM101',
                jsonb_build_object('id', OLD.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    IF (NEW.hierarchy_depth, NEW.required, NEW.allow_leaf_nodes)
        = (OLD.hierarchy_depth, OLD.required, OLD.allow_leaf_nodes)
    THEN
        RETURN NEW;
    END IF;

    v_hierarchy := ms_syst_priv.lock_hierarchy(coalesce(NEW.hierarchy_id, OLD.hierarchy_id));

    IF ms_syst_priv.is_hierarchy_state_active(v_hierarchy.hierarchy_state_id) THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The hierarchy %L is active. Make it inactive before you change more of its '
                'levels than their names.',
                v_hierarchy.internal_name),
            ERRCODE = 'PM102',
            TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_iud_guard_hierarchy_levels', 'hierarchy_active', 'PM102',
                jsonb_build_object('hierarchy_id', v_hierarchy.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    IF NOT v_hierarchy.structured THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The hierarchy %L is unstructured. Make it structured to give it levels.',
                v_hierarchy.internal_name),
            ERRCODE = 'PM106',
            TABLE = TG_TABLE_NAME,
            COLUMN = 'hierarchy_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_iud_guard_hierarchy_levels',
                'hierarchy_unstructured', 'PM106',
                jsonb_build_object('hierarchy_id', v_hierarchy.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
    END IF;

    RETURN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iud_guard_hierarchy_levels FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iud_guard_hierarchy_levels';
    v_config.description :=
        'Locks the hierarchy of a level, and allows more than a change of name only while that is '
        'inactive (PM102) and structured (PM106). A level never changes its hierarchy (PM101).';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

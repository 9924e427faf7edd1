CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchy_items()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    -- Locked before the level is, or this could deadlock with an insert that moves the level.
    v_hierarchy ms_syst_data.syst_hierarchies :=
        ms_syst_priv.lock_hierarchy(coalesce(OLD.hierarchy_id, NEW.hierarchy_id));
    v_writable text[] := '{display_name, external_name, required, allow_leaf_nodes}';
    v_changes jsonb;
BEGIN
    IF v_hierarchy.syst_defined AND NOT v_hierarchy.user_maintainable THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'The system maintains the hierarchy %L. Only a migration can change its levels.',
                v_hierarchy.internal_name),
            ERRCODE = 'PM002',
            TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_hierarchy_items', 'protected_record', 'PM002',
                jsonb_build_object('hierarchy_id', v_hierarchy.id),
                jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));

    ELSIF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_hierarchy_items (
            internal_name, display_name, external_name,
            hierarchy_id, hierarchy_depth, required, allow_leaf_nodes)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.external_name,
            NEW.hierarchy_id, NEW.hierarchy_depth, NEW.required, NEW.allow_leaf_nodes)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        IF NOT v_hierarchy.syst_defined THEN
            v_writable := v_writable || '{internal_name}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_hierarchy_items AS stored
        SET (internal_name, display_name, external_name, required, allow_leaf_nodes) = (
            SELECT internal_name, display_name, external_name, required, allow_leaf_nodes
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSE
        DELETE FROM ms_syst_data.syst_hierarchy_items WHERE id = OLD.id;
    END IF;

    -- Another transaction may have deleted the row in the meantime.
    IF NOT FOUND THEN
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;
    RETURN NEW;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_hierarchy_items FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_hierarchy_items';
    v_config.description :=
        'Writes to `ms_syst.syst_hierarchy_items` on behalf of users, and protects the levels of '
        'system-defined hierarchies.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

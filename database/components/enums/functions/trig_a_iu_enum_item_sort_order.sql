-- An AFTER trigger, so that one statement can change several items, and an insert that ON
-- CONFLICT skips leaves the others alone.
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_enum_item_sort_order()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- The others move only as far as the first gap. Nothing moves if an earlier row of the
    -- statement has already pushed this item on.
    UPDATE ms_syst_data.syst_enum_items item
    SET sort_order = item.sort_order + 1
    FROM (
        SELECT id, sort_order::bigint - dense_rank() OVER (ORDER BY sort_order) + 1 AS run_start
        FROM ms_syst_data.syst_enum_items
        WHERE enum_id = NEW.enum_id AND sort_order >= NEW.sort_order AND id <> NEW.id
    ) later
    WHERE item.id = later.id
      AND later.run_start = NEW.sort_order
      AND NEW.sort_order = (SELECT sort_order FROM ms_syst_data.syst_enum_items WHERE id = NEW.id);

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_sort_order FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_enum_item_sort_order';
    v_config.description :=
        'Makes room when an item takes a sort order that another item of its enum holds.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

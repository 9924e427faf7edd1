CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_ud_note_side_effect()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_key jsonb;
BEGIN
    IF NEW.diag_row_version IS DISTINCT FROM OLD.diag_row_version THEN
        SELECT jsonb_agg(to_jsonb(OLD) -> name ORDER BY place) INTO v_key
        FROM unnest(TG_ARGV) WITH ORDINALITY AS key_column (name, place);

        PERFORM ms_syst_priv.swap_row_note(TG_RELID, v_key, OLD.diag_row_version, 's');
        IF TG_OP = 'DELETE' THEN
            PERFORM ms_syst_priv.swap_row_note(TG_RELID, v_key, NULL, 's');
        END IF;
    END IF;
    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_ud_note_side_effect FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_ud_note_side_effect';
    v_config.description :=
        'Tells `claim_row` that a trigger or a foreign key of this transaction changed the row.';
    v_config.general_usage :=
        'Pass the primary key''s columns, and fire it `WHEN (pg_trigger_depth() > 1)`.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- `core` is installed before the generators, so its full comments are written here.
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_set_diagnostic_columns';
    v_config.description :=
        'Maintains the seven diag_* columns of a row, whatever a statement writes to them.';
    v_config.general_usage :=
        'Attach it FOR EACH ROW as `z99_trig_b_iu_set_diagnostic_columns`, so that it sees the '
        'row after all other triggers. An update that changes no data moves only '
        '`diag_update_count`.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

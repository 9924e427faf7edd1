CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_column text := CASE WHEN NEW.id IS DISTINCT FROM OLD.id THEN 'id' ELSE TG_ARGV[0] END;
BEGIN
    RAISE EXCEPTION USING
        MESSAGE = format(
            '%s.%s cannot change. Delete the record and insert a new one.',
            TG_TABLE_NAME, v_column),
        ERRCODE = 'PM201',
        TABLE = TG_TABLE_NAME,
        COLUMN = v_column,
        DETAIL = ms_syst_priv.get_exception_details(
            'ms_syst_priv', 'trig_b_u_refuse_network_rule_change', 'fixed_column_changed', 'PM201',
            jsonb_build_object('id', OLD.id, 'column', v_column),
            jsonb_build_object('operation', TG_OP, 'relation', TG_RELID::regclass));
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_u_refuse_network_rule_change';
    v_config.description :=
        'Refuses an update that changes the id of a record, or the list to which a rule belongs.';
    v_config.general_usage :=
        'It always raises PM201. The WHEN clause of the trigger detects the change.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{u}';
    v_config.params := ARRAY[
        ('tg_argv[0]',
         'The column that divides the table into lists.',
         false, 'The table is one list')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

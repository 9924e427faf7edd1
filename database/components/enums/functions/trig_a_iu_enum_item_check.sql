CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_item_id uuid;
BEGIN
    IF TG_NARGS <> 2 THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The trigger %I needs two arguments: an enum and a column.', TG_NAME),
            ERRCODE = '22023',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_iu_enum_item_check', 'invalid_trigger_arguments', '22023',
                jsonb_build_object('tg_argv', TG_ARGV), NULL);
    END IF;

    -- Unlike to_jsonb(NEW), this converts no other column, and so cannot fail on one.
    EXECUTE format('SELECT ($1).%I', TG_ARGV[1]) INTO v_item_id USING NEW;
    IF v_item_id IS NULL THEN
        RETURN NULL;
    END IF;

    PERFORM
    FROM ms_syst_data.syst_enum_items item
    JOIN ms_syst_data.syst_enums enum ON enum.id = item.enum_id
    WHERE item.id = v_item_id AND enum.internal_name = TG_ARGV[0];

    IF NOT FOUND THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%I.%I must hold an item of the enum %L, and %s is not one.',
                TG_TABLE_NAME, TG_ARGV[1], TG_ARGV[0], v_item_id),
            ERRCODE = '23503',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = TG_ARGV[1],
            CONSTRAINT = TG_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_iu_enum_item_check', 'enum_item_not_found', '23503',
                jsonb_build_object('enum', TG_ARGV[0], 'column', TG_ARGV[1]),
                jsonb_build_object('item_id', v_item_id));
    END IF;

    RETURN NULL;
END;
$$;

REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_check FROM PUBLIC;

DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_enum_item_check';
    v_config.description := 'Checks that a column holds an item of one particular enum, or NULL.';
    v_config.general_usage :=
        'Keep a foreign key on the column as well: it stops the item from being deleted. Give the '
        'update trigger a WHEN clause, so that rows whose item stays the same cost nothing.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';
    v_config.params := ARRAY[
        ('tg_argv[0]', 'The `internal_name` of the enum.', true, NULL),
        ('tg_argv[1]', 'The name of the column.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

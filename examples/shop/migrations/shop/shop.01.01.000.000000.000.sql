-- msdb:format 1
-- msdb:type shop
-- msdb:version 1.1.0
-- msdb:transaction true
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:78d8a7fec2490576203a4a52808da6bc2146547fcb3dae4ec452bfdb2e8b0e5f
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "msdb:components/enums/functions/lock_enum.sql"

-- msdb:statement line=3 lines=8
CREATE OR REPLACE FUNCTION ms_syst_priv.lock_enum(p_enum_id uuid)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    UPDATE ms_syst_data.syst_enums SET syst_defined = syst_defined WHERE id = p_enum_id;
END;
$$;

-- msdb:statement line=12
REVOKE ALL ON FUNCTION ms_syst_priv.lock_enum FROM PUBLIC;

-- msdb:statement line=14 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'lock_enum';
    v_config.description :=
        'Makes transactions that change the items or functional types of one enum take turns.';
    v_config.general_usage :=
        'The lock lasts until the transaction ends. It moves the `diag_update_count` of the enum.';
    v_config.params := ARRAY[
        ('p_enum_id', 'The enum.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_b_u_keep_enum_id.sql"

-- msdb:statement line=1 lines=20
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NEW.enum_id IS DISTINCT FROM OLD.enum_id THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%L cannot move to another enum.', OLD.internal_name),
            HINT = 'Create a new record in the other enum.',
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'enum_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_u_keep_enum_id', 'enum_changed', '23514',
                jsonb_build_object('enum_id', NEW.enum_id), jsonb_build_object('id', OLD.id));
    END IF;

    RETURN NEW;
END;
$$;

-- msdb:statement line=22
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_u_keep_enum_id FROM PUBLIC;

-- msdb:statement line=24 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_u_keep_enum_id';
    v_config.description := 'Keeps an item or functional type in its enum.';
    v_config.general_usage :=
        'Rows that refer to an item were checked against that enum, and a move would void the '
        'check.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_b_i_enum_functional_type_check.sql"

-- msdb:statement line=1 lines=30
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    PERFORM ms_syst_priv.lock_enum(NEW.enum_id);

    IF EXISTS (
        SELECT FROM ms_syst_data.syst_enum_items
        WHERE enum_id = NEW.enum_id AND functional_type_id IS NULL)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot add the functional type %L: its enum has items without one.',
                NEW.internal_name),
            HINT = 'Give an enum its first functional type before its first item.',
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'enum_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_i_enum_functional_type_check',
                'items_without_functional_type', '23514',
                jsonb_build_object(
                    'internal_name', NEW.internal_name,
                    'enum_id', NEW.enum_id),
                NULL);
    END IF;

    RETURN NEW;
END;
$$;

-- msdb:statement line=32
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check FROM PUBLIC;

-- msdb:statement line=34 lines=14
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_i_enum_functional_type_check';
    v_config.description := 'Refuses a functional type for an enum whose items have none.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_b_iu_enum_item_defaults.sql"

-- msdb:statement line=1 lines=26
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    PERFORM ms_syst_priv.lock_enum(NEW.enum_id);

    IF NEW.sort_order IS NULL THEN
        SELECT coalesce(max(sort_order), 0) + 1 INTO NEW.sort_order
        FROM ms_syst_data.syst_enum_items
        WHERE enum_id = NEW.enum_id AND id <> NEW.id;
    END IF;

    IF TG_OP = 'INSERT' THEN
        SELECT
            coalesce(NEW.syst_options, default_syst_options),
            coalesce(NEW.user_options, default_user_options)
        INTO NEW.syst_options, NEW.user_options
        FROM ms_syst_data.syst_enums
        WHERE id = NEW.enum_id;
    END IF;

    RETURN NEW;
END;
$$;

-- msdb:statement line=28
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults FROM PUBLIC;

-- msdb:statement line=30 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_enum_item_defaults';
    v_config.description :=
        'Puts an item without a sort order last, and gives a new item the default options of its '
        'enum.';
    v_config.general_usage :=
        'It also locks the enum, which the later triggers on the item rely on.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_b_iu_enum_item_functional_type.sql"

-- msdb:statement line=1 lines=34
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_types   uuid[];
    v_problem text;
BEGIN
    v_types := ARRAY(
        SELECT id FROM ms_syst_data.syst_enum_functional_types WHERE enum_id = NEW.enum_id);

    v_problem := CASE
        WHEN array_position(v_types, NEW.functional_type_id) IS NOT NULL THEN NULL
        WHEN cardinality(v_types) > 0 THEN 'needs one of the functional types of its own enum'
        WHEN NEW.functional_type_id IS NOT NULL OR NEW.functional_type_default THEN
            'cannot have a functional type or be the default of one: its enum has none'
    END;

    IF v_problem IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The enum item %L %s.', NEW.internal_name, v_problem),
            ERRCODE = '23514',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME, COLUMN = 'functional_type_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_iu_enum_item_functional_type',
                'invalid_functional_type', '23514',
                jsonb_build_object('functional_type_id', NEW.functional_type_id),
                jsonb_build_object('enum_id', NEW.enum_id));
    END IF;

    RETURN NEW;
END;
$$;

-- msdb:statement line=36
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type FROM PUBLIC;

-- msdb:statement line=38 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_enum_item_functional_type';
    v_config.description :=
        'Checks that an item has a functional type of its own enum, if that enum has any.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_a_iu_enum_item_single_default.sql"

-- msdb:statement line=3 lines=26
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- The item itself is set too: when a statement names several defaults, an earlier one has
    -- cleared it by now, and the last one is to win.
    IF NEW.enum_default AND OLD.enum_default IS NOT TRUE THEN
        UPDATE ms_syst_data.syst_enum_items
        SET enum_default = (id = NEW.id)
        WHERE enum_id = NEW.enum_id AND enum_default <> (id = NEW.id);
    END IF;

    IF NEW.functional_type_default AND (
        OLD.functional_type_default IS NOT TRUE OR OLD.functional_type_id <> NEW.functional_type_id)
    THEN
        UPDATE ms_syst_data.syst_enum_items
        SET functional_type_default = (id = NEW.id)
        WHERE functional_type_id = NEW.functional_type_id
          AND functional_type_default <> (id = NEW.id);
    END IF;

    RETURN NULL;
END;
$$;

-- msdb:statement line=30
REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default FROM PUBLIC;

-- msdb:statement line=32 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_enum_item_single_default';
    v_config.description :=
        'Clears the previous default of an enum or functional type when an item becomes the '
        'default.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_a_iu_enum_item_sort_order.sql"

-- msdb:statement line=3 lines=22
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

-- msdb:statement line=26
REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_sort_order FROM PUBLIC;

-- msdb:statement line=28 lines=15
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

-- msdb:source "msdb:components/enums/tables/syst_enums.sql"

-- msdb:statement line=1 lines=22
CREATE TABLE ms_syst_data.syst_enums (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    syst_description        text,
    user_description        text,
    syst_defined            boolean NOT NULL DEFAULT false,
    user_maintainable       boolean NOT NULL DEFAULT true,
    default_syst_options    jsonb,
    default_user_options    jsonb,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enums_pk PRIMARY KEY (id),
    CONSTRAINT syst_enums_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enums_display_name_udx UNIQUE (display_name)
);

-- msdb:statement line=24 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enums
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=28 lines=33
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enums';
    v_config.description :=
        'A list of values, such as the states of an order, that is kept as data so that users can '
        'extend it.';
    v_config.direct_usage :=
        'Migrations create enums with `ms_syst_priv.initialize_enum`. Deleting an enum deletes '
        'its functional types and items.';

    v_column.column_name := 'user_maintainable';
    v_column.description :=
        'Whether users may add items to a system-defined enum, order them and choose the '
        'defaults.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_syst_options';
    v_column.description := 'The `syst_options` of a new item that brings none.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_user_options';
    v_column.description := 'The `user_options` of a new item that brings none.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/tables/syst_enum_functional_types.sql"

-- msdb:statement line=1 lines=22
CREATE TABLE ms_syst_data.syst_enum_functional_types (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    external_name           text NOT NULL,
    enum_id                 uuid NOT NULL,
    syst_description        text,
    user_description        text,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enum_functional_types_pk PRIMARY KEY (id),
    CONSTRAINT syst_enum_functional_types_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enum_functional_types_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_enum_functional_types_enum_fk FOREIGN KEY (enum_id)
        REFERENCES ms_syst_data.syst_enums (id) ON DELETE CASCADE
);

-- msdb:statement line=24 lines=2
CREATE INDEX syst_enum_functional_types_enum_idx
    ON ms_syst_data.syst_enum_functional_types (enum_id);

-- msdb:statement line=27 lines=3
CREATE TRIGGER a10_trig_b_u_keep_enum_id
    BEFORE UPDATE OF enum_id ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id();

-- msdb:statement line=31 lines=3
CREATE TRIGGER a50_trig_b_i_enum_functional_type_check
    BEFORE INSERT ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_i_enum_functional_type_check();

-- msdb:statement line=35 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=39 lines=21
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_functional_types';
    v_config.description :=
        'A meaning that programs know, shared by any number of items of one enum.';
    v_config.general_usage :=
        'Code tests the functional type of an item, not its name, and so also handles the items '
        'that users add.';
    v_config.constraints := 'The first functional type of an enum must come before its first item.';

    v_column.column_name := 'enum_id';
    v_column.description := 'The enum that the functional type belongs to. It never changes.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/tables/syst_enum_items.sql"

-- msdb:statement line=1 lines=32
CREATE TABLE ms_syst_data.syst_enum_items (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name           text NOT NULL,
    display_name            text NOT NULL,
    external_name           text NOT NULL,
    enum_id                 uuid NOT NULL,
    functional_type_id      uuid,
    enum_default            boolean NOT NULL DEFAULT false,
    functional_type_default boolean NOT NULL DEFAULT false,
    syst_defined            boolean NOT NULL DEFAULT false,
    user_maintainable       boolean NOT NULL DEFAULT true,
    syst_description        text,
    user_description        text,
    sort_order              integer NOT NULL,
    syst_options            jsonb,
    user_options            jsonb,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_enum_items_pk PRIMARY KEY (id),
    CONSTRAINT syst_enum_items_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_enum_items_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_enum_items_enum_fk FOREIGN KEY (enum_id)
        REFERENCES ms_syst_data.syst_enums (id) ON DELETE CASCADE,
    CONSTRAINT syst_enum_items_functional_type_fk FOREIGN KEY (functional_type_id)
        REFERENCES ms_syst_data.syst_enum_functional_types (id)
);

-- msdb:statement line=34
CREATE INDEX syst_enum_items_enum_idx ON ms_syst_data.syst_enum_items (enum_id, sort_order);

-- msdb:statement line=36 lines=2
CREATE INDEX syst_enum_items_functional_type_idx
    ON ms_syst_data.syst_enum_items (functional_type_id);

-- msdb:statement line=39 lines=3
CREATE TRIGGER a10_trig_b_u_keep_enum_id
    BEFORE UPDATE OF enum_id ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_keep_enum_id();

-- msdb:statement line=43 lines=3
CREATE TRIGGER b10_trig_b_iu_enum_item_defaults
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_enum_item_defaults();

-- msdb:statement line=47 lines=4
CREATE TRIGGER c50_trig_b_iu_enum_item_functional_type
    BEFORE INSERT OR UPDATE OF functional_type_id, functional_type_default
    ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_enum_item_functional_type();

-- msdb:statement line=52 lines=4
CREATE TRIGGER b50_trig_a_iu_enum_item_single_default
    AFTER INSERT OR UPDATE OF enum_default, functional_type_default, functional_type_id
    ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_single_default();

-- msdb:statement line=57 lines=3
CREATE TRIGGER b60_trig_a_iu_enum_item_sort_order
    AFTER INSERT OR UPDATE OF sort_order ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_sort_order();

-- msdb:statement line=61 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=65 lines=57
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_items';
    v_config.description := 'One value of an enum.';
    v_config.general_usage :=
        'A column that holds an item has a foreign key to this table, and the trigger '
        '`trig_a_iu_enum_item_check` to keep it within one enum.';

    v_column.column_name := 'enum_id';
    v_column.description := 'The enum that the item belongs to. It never changes.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_id';
    v_column.description := 'What the item means to programs.';
    v_column.constraints :=
        'One of the functional types of the item''s enum, or NULL if that enum has none.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'enum_default';
    v_column.description :=
        'Whether this is the default item of its enum. Setting it clears the previous default.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_default';
    v_column.description :=
        'Whether this is the default item of its functional type. Setting it clears the previous '
        'default.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'sort_order';
    v_column.description := 'The place of the item in its enum, lowest first.';
    v_column.general_usage :=
        'NULL puts the item last. A place that is taken puts it before the item that holds that '
        'place.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'syst_options';
    v_column.description := 'Settings of the item that the system defines.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'user_options';
    v_column.description := 'Settings of the item that users define.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/get_permitted_changes.sql"

-- msdb:statement line=1 lines=35
CREATE OR REPLACE FUNCTION ms_syst_priv.get_permitted_changes(
    p_view     text,
    p_old      jsonb,
    p_new      jsonb,
    p_writable text[])
RETURNS jsonb
LANGUAGE plpgsql
AS $$
DECLARE
    v_changes jsonb;
    v_refused text;
BEGIN
    SELECT
        coalesce(jsonb_object_agg(key, value), '{}'),
        min(key) FILTER (WHERE key <> ALL (p_writable))
    INTO v_changes, v_refused
    FROM jsonb_each(p_new)
    WHERE value <> p_old -> key AND NOT starts_with(key, 'diag_');

    IF v_refused IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('The %s of %L cannot be changed through ms_syst.%I.',
                v_refused, p_old ->> 'internal_name', p_view),
            HINT = format('In this record you can change: %s.', array_to_string(p_writable, ', ')),
            ERRCODE = 'PM003',
            SCHEMA = 'ms_syst', TABLE = p_view, COLUMN = v_refused,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_permitted_changes', 'protected_column', 'PM003',
                jsonb_build_object('p_view', p_view, 'p_writable', p_writable),
                jsonb_build_object('id', p_old -> 'id'));
    END IF;

    RETURN v_changes;
END;
$$;

-- msdb:statement line=37
REVOKE ALL ON FUNCTION ms_syst_priv.get_permitted_changes FROM PUBLIC;

-- msdb:statement line=39 lines=22
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_permitted_changes';
    v_config.description :=
        'Returns the columns that an update of an API view changes, and raises PM003 if one is '
        'protected.';
    v_config.general_usage :=
        'The row that an INSTEAD OF trigger is given may be out of date. Writing only these '
        'columns keeps what others have changed since. The diag_* columns are left out.';
    v_config.params := ARRAY[
        ('p_view', 'The name of the view in `ms_syst`.', true, NULL),
        ('p_old', 'The row before the update.', true, NULL),
        ('p_new', 'The row that the update asks for.', true, NULL),
        ('p_writable', 'The columns that may change.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_i_iud_syst_enums.sql"

-- msdb:statement line=1 lines=65
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enums()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_writable text[];
    v_changes  jsonb;
BEGIN
    IF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_enums (
            internal_name, display_name, user_description, default_user_options)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.user_description, NEW.default_user_options)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description, default_user_options}';
        IF NOT OLD.syst_defined OR OLD.user_maintainable THEN
            v_writable := v_writable || '{display_name}';
        END IF;
        IF NOT OLD.syst_defined THEN
            v_writable := v_writable || '{internal_name}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enums stored
        SET (internal_name, display_name, user_description, default_user_options) = (
            SELECT
                internal_name, display_name, user_description, default_user_options
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF OLD.syst_defined OR EXISTS (
        SELECT FROM ms_syst_data.syst_enum_items
        WHERE enum_id = OLD.id AND syst_defined AND NOT user_maintainable)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                'Cannot delete the enum %L: the system defines it or one of its items.',
                OLD.internal_name),
            HINT = 'Only a migration can delete it.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enums', 'protected_record', 'PM002',
                jsonb_build_object('internal_name', OLD.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSE
        DELETE FROM ms_syst_data.syst_enums WHERE id = OLD.id;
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

-- msdb:statement line=67
REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enums FROM PUBLIC;

-- msdb:statement line=69 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enums';
    v_config.description :=
        'Writes to `ms_syst.syst_enums` on behalf of users, and protects system-defined enums.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/views/syst_enums.sql"

-- msdb:statement line=1 lines=19
CREATE OR REPLACE VIEW ms_syst.syst_enums AS
SELECT
    id,
    internal_name,
    display_name,
    syst_description,
    user_description,
    syst_defined,
    user_maintainable,
    default_syst_options,
    default_user_options,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enums;

-- msdb:statement line=21 lines=3
CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enums
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enums
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enums();

-- msdb:statement line=25 lines=32
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enums';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enums';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.supplemental := 'An enum that is inserted here is always user defined.';

    v_column.column_name := 'user_maintainable';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_syst_options';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'default_user_options';
    v_column.syst_update_mode := 'always';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_i_iud_syst_enum_functional_types.sql"

-- msdb:statement line=1 lines=66
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_enum     ms_syst_data.syst_enums;
    v_writable text[];
    v_changes  jsonb;
BEGIN
    SELECT * INTO v_enum FROM ms_syst_data.syst_enums WHERE id = coalesce(OLD.enum_id, NEW.enum_id);

    IF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description}';
        IF NOT v_enum.syst_defined OR v_enum.user_maintainable THEN
            v_writable := v_writable || '{display_name, external_name}';
        END IF;
        IF NOT v_enum.syst_defined THEN
            v_writable := v_writable || '{internal_name}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enum_functional_types stored
        SET (internal_name, display_name, external_name, user_description) = (
            SELECT
                internal_name, display_name, external_name, user_description
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF v_enum.syst_defined THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot %s a functional type of the system-defined enum %L.',
                lower(TG_OP), v_enum.internal_name),
            HINT = 'Programs rely on these functional types. Change them in a migration.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enum_functional_types',
                'protected_record', 'PM002',
                jsonb_build_object('internal_name', v_enum.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSIF TG_OP = 'INSERT' THEN
        INSERT INTO ms_syst_data.syst_enum_functional_types (
            internal_name, display_name, external_name, enum_id, user_description)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.external_name, NEW.enum_id,
            NEW.user_description)
        RETURNING * INTO NEW;

    ELSE
        DELETE FROM ms_syst_data.syst_enum_functional_types WHERE id = OLD.id;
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

-- msdb:statement line=68
REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types FROM PUBLIC;

-- msdb:statement line=70 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enum_functional_types';
    v_config.description :=
        'Writes to `ms_syst.syst_enum_functional_types` on behalf of users, and protects the '
        'functional types of system-defined enums.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/views/syst_enum_functional_types.sql"

-- msdb:statement line=1 lines=17
CREATE OR REPLACE VIEW ms_syst.syst_enum_functional_types AS
SELECT
    id,
    internal_name,
    display_name,
    external_name,
    enum_id,
    syst_description,
    user_description,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enum_functional_types;

-- msdb:statement line=19 lines=3
CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enum_functional_types
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enum_functional_types
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_functional_types();

-- msdb:statement line=23 lines=22
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_functional_types';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enum_functional_types';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.supplemental :=
        'A functional type is system defined or user maintainable when its enum is.';

    v_column.column_name := 'enum_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_i_iud_syst_enum_items.sql"

-- msdb:statement line=1 lines=93
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_enum        ms_syst_data.syst_enums;
    v_enum_locked boolean;
    v_item_locked boolean;
    v_writable    text[];
    v_changes     jsonb;
BEGIN
    -- The enum is locked before the item, as in the triggers that move other items.
    SELECT * INTO v_enum
    FROM ms_syst_data.syst_enums
    WHERE id = coalesce(OLD.enum_id, NEW.enum_id)
    FOR NO KEY UPDATE;

    v_enum_locked := v_enum.syst_defined AND NOT v_enum.user_maintainable;
    v_item_locked := OLD.syst_defined AND NOT OLD.user_maintainable;

    IF TG_OP = 'INSERT' THEN
        IF v_enum_locked THEN
            RAISE EXCEPTION USING
                MESSAGE = format('The system-defined enum %L takes no items from users.',
                    v_enum.internal_name),
                HINT = 'Add the item in a migration, or make the enum user_maintainable there.',
                ERRCODE = 'PM002',
                SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'trig_i_iud_syst_enum_items', 'protected_record', 'PM002',
                    jsonb_build_object('internal_name', NEW.internal_name),
                    jsonb_build_object('operation', TG_OP));
        END IF;

        INSERT INTO ms_syst_data.syst_enum_items (
            internal_name, display_name, external_name, enum_id, functional_type_id, enum_default,
            functional_type_default, user_description, sort_order, user_options)
        VALUES (
            NEW.internal_name, NEW.display_name, NEW.external_name, NEW.enum_id,
            NEW.functional_type_id, NEW.enum_default IS TRUE, NEW.functional_type_default IS TRUE,
            NEW.user_description, NEW.sort_order, NEW.user_options)
        RETURNING * INTO NEW;

    ELSIF TG_OP = 'UPDATE' THEN
        v_writable := '{user_description, user_options}';
        IF NOT (v_enum_locked AND v_item_locked) THEN
            v_writable := v_writable || '{sort_order, enum_default, functional_type_default}';
        END IF;
        IF NOT v_item_locked THEN
            v_writable := v_writable || '{display_name, external_name}';
        END IF;
        IF NOT OLD.syst_defined THEN
            v_writable := v_writable || '{internal_name, functional_type_id}';
        END IF;

        v_changes := ms_syst_priv.get_permitted_changes(
            TG_TABLE_NAME, to_jsonb(OLD), to_jsonb(NEW), v_writable);

        UPDATE ms_syst_data.syst_enum_items stored
        SET (internal_name, display_name, external_name, functional_type_id, enum_default,
             functional_type_default, user_description, sort_order, user_options) = (
            SELECT
                internal_name, display_name, external_name, functional_type_id, enum_default,
                functional_type_default, user_description, sort_order, user_options
            FROM jsonb_populate_record(stored, v_changes))
        WHERE id = OLD.id
        RETURNING * INTO NEW;

    ELSIF v_item_locked THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot delete the system-defined enum item %L.', OLD.internal_name),
            HINT = 'Only a migration can delete it.',
            ERRCODE = 'PM002',
            SCHEMA = TG_TABLE_SCHEMA, TABLE = TG_TABLE_NAME,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_i_iud_syst_enum_items', 'protected_record', 'PM002',
                jsonb_build_object('internal_name', OLD.internal_name),
                jsonb_build_object('operation', TG_OP));

    ELSE
        DELETE FROM ms_syst_data.syst_enum_items WHERE id = OLD.id;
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

-- msdb:statement line=95
REVOKE ALL ON FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items FROM PUBLIC;

-- msdb:statement line=97 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_i_iud_syst_enum_items';
    v_config.description :=
        'Writes to `ms_syst.syst_enum_items` on behalf of users, and protects system-defined '
        'items.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{i}';
    v_config.trigger_ops := '{i, u, d}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/views/syst_enum_items.sql"

-- msdb:statement line=1 lines=25
CREATE OR REPLACE VIEW ms_syst.syst_enum_items AS
SELECT
    id,
    internal_name,
    display_name,
    external_name,
    enum_id,
    functional_type_id,
    enum_default,
    functional_type_default,
    syst_defined,
    user_maintainable,
    syst_description,
    user_description,
    sort_order,
    syst_options,
    user_options,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_enum_items;

-- msdb:statement line=27 lines=3
CREATE OR REPLACE TRIGGER a50_trig_i_iud_syst_enum_items
    INSTEAD OF INSERT OR UPDATE OR DELETE ON ms_syst.syst_enum_items
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_i_iud_syst_enum_items();

-- msdb:statement line=31 lines=61
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_enum_items';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_enum_items';
    v_config.syst_records := true;
    v_config.syst_update := true;
    v_config.syst_delete := true;
    v_config.supplemental :=
        'An item that is inserted here is always user defined. Its enum must be user defined or '
        'user maintainable.';

    v_column.column_name := 'enum_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_id';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'enum_default';
    v_column.default_value := 'false';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type_default';
    v_column.default_value := 'false';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'sort_order';
    v_column.default_value := 'After the last item';
    v_column.syst_update_mode := 'maint';
    v_column.supplemental := 'It can also be updated when the enum is user maintainable.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'syst_options';
    v_column.user_insert := false;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'user_options';
    v_column.default_value := 'The `default_user_options` of the enum';
    v_column.syst_update_mode := 'always';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/trig_a_iu_enum_item_check.sql"

-- msdb:statement line=1 lines=45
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

-- msdb:statement line=47
REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_enum_item_check FROM PUBLIC;

-- msdb:statement line=49 lines=21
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

-- msdb:source "msdb:components/enums/functions/check_enum_definition.sql"

-- msdb:statement line=1 lines=41
CREATE OR REPLACE FUNCTION ms_syst_priv.check_enum_definition(
    p_part  jsonb,
    p_path  text,
    p_keys  text[],
    p_lists text[] DEFAULT '{}')
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_problem text;
BEGIN
    IF jsonb_typeof(p_part) IS DISTINCT FROM 'object' THEN
        v_problem := 'it must be an object';
    ELSE
        SELECT string_agg(problem, '; ') INTO v_problem
        FROM (
            SELECT format('%s is missing', key)
            FROM unnest('{internal_name, display_name}'::text[]) key
            WHERE coalesce(p_part ->> key, '') = ''
            UNION ALL
            SELECT format('%s is not a known key', key)
            FROM jsonb_object_keys(p_part) key
            WHERE key <> ALL (p_keys || p_lists)
            UNION ALL
            SELECT format('%s must be a list', key)
            FROM unnest(p_lists) key
            WHERE jsonb_typeof(p_part -> key) NOT IN ('array', 'null')
        ) AS problems (problem);
    END IF;

    IF v_problem IS NOT NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot use %s: %s.', p_path, v_problem),
            HINT = format('Its keys are: %s.', array_to_string(p_keys || p_lists, ', ')),
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'check_enum_definition', 'invalid_enum_definition', '22023',
                jsonb_build_object('p_part', p_part, 'p_path', p_path), NULL);
    END IF;
END;
$$;

-- msdb:statement line=43
REVOKE ALL ON FUNCTION ms_syst_priv.check_enum_definition FROM PUBLIC;

-- msdb:statement line=45 lines=19
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'check_enum_definition';
    v_config.description :=
        'Checks the keys of one object in the argument of `initialize_enum`, and raises 22023 for '
        'any mistake.';
    v_config.params := ARRAY[
        ('p_part', 'The object.', true, NULL),
        ('p_path', 'What to call it in the message.', true, NULL),
        ('p_keys', 'The keys that it may have.', true, NULL),
        ('p_lists', 'Further keys, which hold lists.', false, 'none')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/enums/functions/initialize_enum.sql"

-- msdb:statement line=1 lines=77
CREATE OR REPLACE PROCEDURE ms_syst_priv.initialize_enum(p_enum_def jsonb)
LANGUAGE plpgsql
AS $$
DECLARE
    c_shared  CONSTANT text[] :=
        '{internal_name, display_name, syst_description, user_description}';
    v_enum    ms_syst_data.syst_enums;
    v_part    jsonb;
    v_type_id uuid;
BEGIN
    PERFORM ms_syst_priv.check_enum_definition(p_enum_def, 'the enum definition',
        c_shared || '{syst_defined, user_maintainable, default_syst_options, default_user_options}',
        '{functional_types, enum_items}');

    INSERT INTO ms_syst_data.syst_enums (
        internal_name, display_name, syst_description, user_description,
        syst_defined, user_maintainable, default_syst_options, default_user_options)
    SELECT
        internal_name, display_name, syst_description, user_description,
        coalesce(syst_defined, true), coalesce(user_maintainable, syst_defined IS FALSE),
        default_syst_options, default_user_options
    FROM jsonb_populate_record(NULL::ms_syst_data.syst_enums, p_enum_def)
    RETURNING * INTO v_enum;

    FOR v_part IN SELECT jsonb_array_elements(nullif(p_enum_def -> 'functional_types', 'null')) LOOP
        PERFORM ms_syst_priv.check_enum_definition(v_part,
            format('the functional type %L of %L',
                v_part ->> 'internal_name', v_enum.internal_name),
            c_shared || '{external_name}');

        INSERT INTO ms_syst_data.syst_enum_functional_types (
            internal_name, display_name, external_name, enum_id, syst_description, user_description)
        SELECT
            internal_name, display_name, coalesce(external_name, display_name), v_enum.id,
            syst_description, user_description
        FROM jsonb_populate_record(NULL::ms_syst_data.syst_enum_functional_types, v_part);
    END LOOP;

    FOR v_part IN SELECT jsonb_array_elements(nullif(p_enum_def -> 'enum_items', 'null')) LOOP
        PERFORM ms_syst_priv.check_enum_definition(v_part,
            format('the item %L of %L', v_part ->> 'internal_name', v_enum.internal_name),
            c_shared || '{external_name, functional_type_name, enum_default,
                functional_type_default, syst_defined, user_maintainable, sort_order,
                syst_options, user_options}');

        SELECT id INTO v_type_id
        FROM ms_syst_data.syst_enum_functional_types
        WHERE enum_id = v_enum.id AND internal_name = v_part ->> 'functional_type_name';

        IF NOT FOUND AND v_part ->> 'functional_type_name' IS NOT NULL THEN
            RAISE EXCEPTION USING
                MESSAGE = format(
                    'The item %L names the functional type %L, which %L does not have.',
                    v_part ->> 'internal_name', v_part ->> 'functional_type_name',
                    v_enum.internal_name),
                HINT = 'Use the internal_name of an entry in functional_types.',
                ERRCODE = '22023',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'initialize_enum', 'unknown_functional_type', '22023',
                    jsonb_build_object('item', v_part), NULL);
        END IF;

        -- Without a sort_order each item goes last, which gives the order of the list.
        INSERT INTO ms_syst_data.syst_enum_items (
            internal_name, display_name, external_name, enum_id, functional_type_id,
            enum_default, functional_type_default, syst_defined, user_maintainable,
            syst_description, user_description, syst_options, user_options)
        SELECT
            internal_name, display_name, coalesce(external_name, display_name),
            v_enum.id, v_type_id, enum_default IS TRUE, functional_type_default IS TRUE,
            coalesce(syst_defined, v_enum.syst_defined),
            coalesce(user_maintainable, NOT coalesce(syst_defined, v_enum.syst_defined)),
            syst_description, user_description, syst_options, user_options
        FROM jsonb_populate_record(NULL::ms_syst_data.syst_enum_items, v_part);
    END LOOP;
END;
$$;

-- msdb:statement line=79
REVOKE ALL ON PROCEDURE ms_syst_priv.initialize_enum FROM PUBLIC;

-- msdb:statement line=81 lines=22
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'initialize_enum';
    v_config.description :=
        'Creates an enum with its functional types and items, from one JSON object.';
    v_config.general_usage :=
        'For migrations. Unless the object says otherwise, the records are system defined and not '
        'user maintainable.';
    v_config.params := ARRAY[
        ('p_enum_def',
         'The columns of the enum, and the lists `functional_types` and `enum_items` with theirs. '
         'An item names its type in `functional_type_name`, and its place in the list is its '
         'sort order.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/orders/order_states.sql"

-- msdb:statement line=1 lines=17
CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "order_states",
  "display_name": "Order States",
  "user_maintainable": true,
  "functional_types": [
    { "internal_name": "order_states_open", "display_name": "Order State / Open" },
    { "internal_name": "order_states_closed", "display_name": "Order State / Closed" }
  ],
  "enum_items": [
    { "internal_name": "order_states_sysdef_open", "display_name": "Order State / Placed",
      "external_name": "Placed", "functional_type_name": "order_states_open",
      "enum_default": true, "functional_type_default": true },
    { "internal_name": "order_states_sysdef_closed", "display_name": "Order State / Delivered",
      "external_name": "Delivered", "functional_type_name": "order_states_closed",
      "functional_type_default": true }
  ]
}$json$);

-- msdb:source "components/orders/orders.sql"

-- msdb:statement line=1 lines=15
CREATE TABLE ms_appl_data.orders (
    id uuid CONSTRAINT orders_pk PRIMARY KEY DEFAULT public.uuid_generate_v7(),
    product_id uuid NOT NULL CONSTRAINT orders_product_fk REFERENCES ms_appl_data.products,
    state_id uuid NOT NULL CONSTRAINT orders_state_fk REFERENCES ms_syst_data.syst_enum_items,
    quantity integer NOT NULL CONSTRAINT orders_quantity_chk CHECK (quantity > 0),
    unit_price numeric(12, 2) NOT NULL,
    placed_at timestamptz NOT NULL DEFAULT now(),
    diag_timestamp_created timestamptz NOT NULL,
    diag_role_created text NOT NULL,
    diag_timestamp_modified timestamptz NOT NULL,
    diag_wallclock_modified timestamptz NOT NULL,
    diag_role_modified text NOT NULL,
    diag_row_version bigint NOT NULL,
    diag_update_count bigint NOT NULL
);

-- msdb:statement line=17
CREATE INDEX orders_product_id_idx ON ms_appl_data.orders (product_id);

-- msdb:statement line=19 lines=3
CREATE CONSTRAINT TRIGGER a50_trig_a_iu_order_state_check
    AFTER INSERT OR UPDATE OF state_id ON ms_appl_data.orders
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check('order_states', 'state_id');

-- msdb:statement line=23 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_appl_data.orders
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=27 lines=14
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_appl_data",
  "table_name": "orders",
  "description": "A purchase of one product.",
  "direct_usage": "Add rows with ms_appl.place_order.",
  "columns": [
    { "column_name": "product_id", "description": "What was bought." },
    { "column_name": "state_id", "description": "An item of order_states." },
    { "column_name": "quantity", "description": "How many were bought." },
    { "column_name": "unit_price", "description": "The price of one, when it was bought." },
    { "column_name": "placed_at", "description": "When the order came in." }
  ]
}$json$));

-- msdb:source "components/orders/order_totals.sql"

-- msdb:statement line=1 lines=6
CREATE VIEW ms_appl.order_totals AS
SELECT o.id, p.sku, o.quantity, o.quantity * o.unit_price AS total, p.currency,
       s.external_name AS state, o.placed_at
FROM ms_appl_data.orders o
    JOIN ms_appl_data.products p ON p.id = o.product_id
    JOIN ms_syst_data.syst_enum_items s ON s.id = o.state_id;

-- msdb:statement line=8
COMMENT ON VIEW ms_appl.order_totals IS 'Each order with its product, state and amount.';

-- msdb:statement line=10
GRANT SELECT ON ms_appl.order_totals TO <%= ms_appusr %>, <%= ms_apiusr %>;

-- msdb:source "components/orders/place_order.sql"

-- msdb:statement line=1 lines=9
CREATE OR REPLACE FUNCTION ms_appl.place_order(p_sku text, p_quantity integer) RETURNS uuid
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    INSERT INTO ms_appl_data.orders (product_id, state_id, quantity, unit_price)
    SELECT p.id, s.id, p_quantity, p.price
    FROM ms_appl_data.products p,
        ms_syst_data.syst_enum_items s JOIN ms_syst_data.syst_enums e ON e.id = s.enum_id
    WHERE p.sku = p_sku AND e.internal_name = 'order_states' AND s.enum_default
    RETURNING id;
$$;

-- msdb:statement line=11 lines=2
COMMENT ON FUNCTION ms_appl.place_order IS
    'Orders a product at its present price. Gives the order''s id, or NULL for an unknown SKU.';

-- msdb:statement line=14
REVOKE EXECUTE ON FUNCTION ms_appl.place_order FROM PUBLIC;

-- msdb:statement line=15
GRANT EXECUTE ON FUNCTION ms_appl.place_order TO <%= ms_appusr %>;

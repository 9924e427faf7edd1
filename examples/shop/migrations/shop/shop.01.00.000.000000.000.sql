-- msdb:format 1
-- msdb:type shop
-- msdb:version 1.0.0
-- msdb:transaction true
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:1b6a81066494440a281828d23dcf42f0572f432d0266d791d167160206cdbfa4
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "msdb:components/core/schemas/ms_syst.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3 lines=2
COMMENT ON SCHEMA ms_syst IS
    'API views and functions of the system components. Applications are granted these.';

-- msdb:source "msdb:components/core/schemas/ms_syst_priv.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst_priv AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=5
GRANT USAGE ON SCHEMA ms_syst_priv TO PUBLIC;

-- msdb:statement line=7
COMMENT ON SCHEMA ms_syst_priv IS 'Internal routines and types of the system components.';

-- msdb:source "msdb:components/core/schemas/ms_syst_data.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst_data AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3 lines=2
COMMENT ON SCHEMA ms_syst_data IS
    'Tables of the system components. Applications reach them through ms_syst.';

-- msdb:source "msdb:components/core/schemas/ms_appl.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl IS 'API views and functions of the application.';

-- msdb:source "msdb:components/core/schemas/ms_appl_priv.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl_priv AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl_priv IS 'Internal routines and types of the application.';

-- msdb:source "msdb:components/core/schemas/ms_appl_data.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl_data AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl_data IS 'Tables of the application.';

-- msdb:source "msdb:components/core/functions/uuid_generate_v7.sql"

-- msdb:statement line=3 lines=9
CREATE OR REPLACE FUNCTION public.uuid_generate_v7()
RETURNS uuid
LANGUAGE sql VOLATILE PARALLEL SAFE
RETURN (
    overlay(
        lpad(to_hex(floor(extract(epoch FROM clock_timestamp()) * 4096000)::bigint), 15, '0')
        PLACING '7' FROM 13 FOR 0)
    || right(gen_random_uuid()::text, 17)
)::uuid;

-- msdb:statement line=14
GRANT EXECUTE ON FUNCTION public.uuid_generate_v7 TO PUBLIC;

-- msdb:statement line=16 lines=2
COMMENT ON FUNCTION public.uuid_generate_v7 IS
    'Returns a version 7 UUID, which sorts by the time of its creation.';

-- msdb:source "msdb:components/core/functions/get_exception_details.sql"

-- msdb:statement line=1 lines=18
CREATE OR REPLACE FUNCTION ms_syst_priv.get_exception_details(
    p_proc_schema    text,
    p_proc_name      text,
    p_exception_name text,
    p_errcode        text,
    p_param_data     jsonb,
    p_context_data   jsonb)
RETURNS text
LANGUAGE sql VOLATILE
RETURN jsonb_pretty(jsonb_build_object(
    'procedure_schema',      p_proc_schema,
    'procedure_name',        p_proc_name,
    'exception_name',        p_exception_name,
    'sqlstate',              p_errcode,
    'parameters',            p_param_data,
    'context',               p_context_data,
    'transaction_timestamp', now(),
    'wallclock_timestamp',   clock_timestamp()));

-- msdb:statement line=21
GRANT EXECUTE ON FUNCTION ms_syst_priv.get_exception_details TO PUBLIC;

-- msdb:statement line=23 lines=2
COMMENT ON FUNCTION ms_syst_priv.get_exception_details IS
    'Describes an error as indented JSON, for the DETAIL of a RAISE.';

-- msdb:source "msdb:components/core/functions/get_plain_table.sql"

-- msdb:statement line=4 lines=11
CREATE OR REPLACE FUNCTION ms_syst_priv.get_plain_table(p_row anyelement)
RETURNS regclass
LANGUAGE sql IMMUTABLE
SET search_path = pg_catalog, pg_temp
AS $$
    SELECT t.typrelid::regclass
    FROM pg_type t
    WHERE t.oid = pg_typeof(p_row)
      AND NOT EXISTS (
          SELECT FROM pg_attribute a WHERE a.attrelid = t.typrelid AND a.attgenerated = 's');
$$;

-- msdb:statement line=17
GRANT EXECUTE ON FUNCTION ms_syst_priv.get_plain_table TO PUBLIC;

-- msdb:statement line=19 lines=2
COMMENT ON FUNCTION ms_syst_priv.get_plain_table IS
    'Returns the table of a row, or NULL if that table has stored generated columns.';

-- msdb:source "msdb:components/core/functions/trig_b_iu_set_diagnostic_columns.sql"

-- msdb:statement line=3 lines=67
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns()
RETURNS trigger
LANGUAGE plpgsql
AS $$
DECLARE
    v_new       record;
    v_generated pg_catalog.jsonb;
BEGIN
    IF TG_OP OPERATOR(pg_catalog.=) 'INSERT' THEN
        NEW.diag_timestamp_created  := pg_catalog.now();
        NEW.diag_role_created       := session_user;
        NEW.diag_timestamp_modified := pg_catalog.now();
        NEW.diag_wallclock_modified := pg_catalog.clock_timestamp();
        NEW.diag_role_modified      := session_user;
        NEW.diag_row_version        := 1;
        NEW.diag_update_count       := 0;
        RETURN NEW;
    END IF;

    -- Whatever the statement put in these columns is dropped, and is not a change.
    NEW.diag_timestamp_created  := OLD.diag_timestamp_created;
    NEW.diag_role_created       := OLD.diag_role_created;
    NEW.diag_timestamp_modified := OLD.diag_timestamp_modified;
    NEW.diag_wallclock_modified := OLD.diag_wallclock_modified;
    NEW.diag_role_modified      := OLD.diag_role_modified;
    NEW.diag_row_version        := OLD.diag_row_version;
    NEW.diag_update_count       := OLD.diag_update_count;

    -- Comparing a row pulls its TOASTed values into it. Done to NEW, that would make every
    -- update store them again, so a copy is compared.
    v_new := NEW;

    -- The CASE is a constant NULL of the row's type, which lets the planner evaluate the call.
    IF (ms_syst_priv.get_plain_table(CASE WHEN false THEN NEW END)
        OPERATOR(pg_catalog.=) TG_RELID) IS NOT TRUE
    THEN
        -- Generated columns are not computed yet, so both rows get the same value in them:
        -- NULL, or the old value where a domain might refuse NULL.
        SELECT coalesce(
            pg_catalog.jsonb_object_agg(
                a.attname,
                CASE WHEN t.typtype OPERATOR(pg_catalog.=) 'd' THEN
                    pg_catalog.jsonb_object_field(pg_catalog.to_jsonb(OLD), a.attname)
                END),
            '{}')
        INTO v_generated
        FROM pg_catalog.pg_attribute a
        JOIN pg_catalog.pg_type t ON t.oid OPERATOR(pg_catalog.=) a.atttypid
        WHERE a.attrelid OPERATOR(pg_catalog.=) TG_RELID
          AND a.attgenerated OPERATOR(pg_catalog.=) 's';

        v_new := pg_catalog.jsonb_populate_record(v_new, v_generated);
        OLD   := pg_catalog.jsonb_populate_record(OLD, v_generated);
    END IF;

    -- *<> compares stored bytes, so it also works for types without equality, such as json.
    IF v_new OPERATOR(pg_catalog.*<>) OLD THEN
        NEW.diag_timestamp_modified := pg_catalog.now();
        NEW.diag_wallclock_modified := pg_catalog.clock_timestamp();
        NEW.diag_role_modified      := session_user;
        NEW.diag_row_version        := coalesce(OLD.diag_row_version, 1) OPERATOR(pg_catalog.+) 1;
    END IF;

    NEW.diag_update_count := coalesce(OLD.diag_update_count, 0) OPERATOR(pg_catalog.+) 1;
    RETURN NEW;
END;
$$;

-- msdb:statement line=71
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns FROM PUBLIC;

-- msdb:statement line=73 lines=2
COMMENT ON FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns IS
    'Maintains the seven diag_* columns of a row, whatever a statement writes to them.';

-- msdb:source "msdb:components/core/functions/get_random_string.sql"

-- msdb:statement line=1 lines=35
CREATE OR REPLACE FUNCTION ms_syst_priv.get_random_string(
    p_length integer,
    p_tokens text DEFAULT '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ')
RETURNS text
LANGUAGE plpgsql VOLATILE STRICT
AS $$
DECLARE
    c_draws  CONSTANT bigint := 4294967296;
    c_tokens CONSTANT text[] := ARRAY(SELECT DISTINCT string_to_table(p_tokens, NULL));
    c_count  CONSTANT integer := cardinality(c_tokens);
    v_picked text[] := '{}';
    v_draw   bigint;
BEGIN
    IF p_length < 0 OR c_count = 0 THEN
        RAISE EXCEPTION USING
            MESSAGE = 'A random string needs a length of 0 or more and at least one token.',
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_random_string', 'invalid_parameter', '22023',
                jsonb_build_object('p_length', p_length, 'p_tokens', p_tokens), NULL);
    END IF;

    FOR i IN 1 .. p_length LOOP
        -- The first 32 bits of a version 4 UUID come from the server's cryptographic source.
        -- Draws past the last whole multiple of the count would favour the first tokens.
        LOOP
            v_draw := ('x' || left(gen_random_uuid()::text, 8))::bit(32)::bigint;
            EXIT WHEN v_draw < c_draws - c_draws % c_count;
        END LOOP;
        v_picked[i] := c_tokens[v_draw % c_count + 1];
    END LOOP;

    RETURN array_to_string(v_picked, '');
END;
$$;

-- msdb:statement line=37
REVOKE ALL ON FUNCTION ms_syst_priv.get_random_string FROM PUBLIC;

-- msdb:statement line=39 lines=2
COMMENT ON FUNCTION ms_syst_priv.get_random_string IS
    'Returns a string of characters drawn from a cryptographic source, each equally likely.';

-- msdb:source "msdb:components/core/functions/nonstandard_encode.sql"

-- msdb:statement line=1 lines=42
CREATE OR REPLACE FUNCTION ms_syst_priv.nonstandard_encode(
    p_base   integer,
    p_tokens text,
    p_value  bigint)
RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
    v_rest   bigint := p_value;
    v_digits text := '';
BEGIN
    IF p_base < 2
        OR length(p_tokens) <> p_base
        OR (SELECT count(DISTINCT t) FROM string_to_table(p_tokens, NULL) t) <> p_base
    THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The base must be 2 or more, with exactly that many tokens, all different.',
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'nonstandard_encode', 'invalid_alphabet', '22023',
                jsonb_build_object('p_base', p_base, 'p_tokens', p_tokens), NULL);
    END IF;

    -- A minus sign could not be read back: base 32 ignores hyphens, and any token may be one.
    IF p_value < 0 THEN
        RAISE EXCEPTION USING
            MESSAGE = format('Cannot encode %s: the value must be 0 or more.', p_value),
            ERRCODE = '22003',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'nonstandard_encode', 'negative_value', '22003',
                jsonb_build_object('p_base', p_base, 'p_value', p_value), NULL);
    END IF;

    LOOP
        v_digits := substr(p_tokens, (v_rest % p_base)::integer + 1, 1) || v_digits;
        v_rest := v_rest / p_base;
        EXIT WHEN v_rest = 0;
    END LOOP;

    RETURN v_digits;
END;
$$;

-- msdb:statement line=44
REVOKE ALL ON FUNCTION ms_syst_priv.nonstandard_encode FROM PUBLIC;

-- msdb:statement line=46 lines=2
COMMENT ON FUNCTION ms_syst_priv.nonstandard_encode IS
    'Writes a number in any base, with the given digits.';

-- msdb:source "msdb:components/core/functions/nonstandard_decode.sql"

-- msdb:statement line=1 lines=51
CREATE OR REPLACE FUNCTION ms_syst_priv.nonstandard_decode(
    p_base   integer,
    p_tokens text,
    p_value  text)
RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
    c_largest CONSTANT bigint := 9223372036854775807;
    v_number  bigint := 0;
    v_token   text;
    v_digit   integer;
BEGIN
    IF p_base < 2
        OR length(p_tokens) <> p_base
        OR (SELECT count(DISTINCT t) FROM string_to_table(p_tokens, NULL) t) <> p_base
    THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The base must be 2 or more, with exactly that many tokens, all different.',
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'nonstandard_decode', 'invalid_alphabet', '22023',
                jsonb_build_object('p_base', p_base, 'p_tokens', p_tokens), NULL);
    END IF;

    IF p_value = '' OR translate(p_value, p_tokens, '') <> '' THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%L is not a base %s number: use one or more of %s.',
                p_value, p_base, p_tokens),
            ERRCODE = '22P02',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'nonstandard_decode', 'invalid_digit', '22P02',
                jsonb_build_object('p_base', p_base, 'p_value', p_value), NULL);
    END IF;

    FOREACH v_token IN ARRAY string_to_array(p_value, NULL) LOOP
        v_digit := strpos(p_tokens, v_token) - 1;
        IF v_number > (c_largest - v_digit) / p_base THEN
            RAISE EXCEPTION USING
                MESSAGE = format('The base %s number %L does not fit a bigint.', p_base, p_value),
                ERRCODE = '22003',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'nonstandard_decode', 'value_too_large', '22003',
                    jsonb_build_object('p_base', p_base, 'p_value', p_value), NULL);
        END IF;
        v_number := v_number * p_base + v_digit;
    END LOOP;

    RETURN v_number;
END;
$$;

-- msdb:statement line=53
REVOKE ALL ON FUNCTION ms_syst_priv.nonstandard_decode FROM PUBLIC;

-- msdb:statement line=55 lines=2
COMMENT ON FUNCTION ms_syst_priv.nonstandard_decode IS
    'Reads a number that is written in any base, with the given digits.';

-- msdb:source "msdb:components/core/functions/encode_base32.sql"

-- msdb:statement line=1 lines=4
CREATE OR REPLACE FUNCTION ms_syst_priv.encode_base32(p_value bigint)
RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_encode(32, '0123456789ABCDEFGHJKMNPQRSTVWXYZ', p_value);

-- msdb:statement line=6
REVOKE ALL ON FUNCTION ms_syst_priv.encode_base32 FROM PUBLIC;

-- msdb:statement line=8 lines=2
COMMENT ON FUNCTION ms_syst_priv.encode_base32 IS
    'Writes a number in Crockford''s base 32, in upper case.';

-- msdb:source "msdb:components/core/functions/decode_base32.sql"

-- msdb:statement line=2 lines=5
CREATE OR REPLACE FUNCTION ms_syst_priv.decode_base32(p_value text)
RETURNS bigint
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_decode(
    32, '0123456789ABCDEFGHJKMNPQRSTVWXYZ', translate(upper(p_value COLLATE "C"), 'ILO-', '110'));

-- msdb:statement line=8
REVOKE ALL ON FUNCTION ms_syst_priv.decode_base32 FROM PUBLIC;

-- msdb:statement line=10 lines=2
COMMENT ON FUNCTION ms_syst_priv.decode_base32 IS
    'Reads a number that is written in Crockford''s base 32.';

-- msdb:source "msdb:components/core/functions/encode_base36.sql"

-- msdb:statement line=1 lines=4
CREATE OR REPLACE FUNCTION ms_syst_priv.encode_base36(p_value bigint)
RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_encode(36, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', p_value);

-- msdb:statement line=6
REVOKE ALL ON FUNCTION ms_syst_priv.encode_base36 FROM PUBLIC;

-- msdb:statement line=8
COMMENT ON FUNCTION ms_syst_priv.encode_base36 IS 'Writes a number in base 36, in upper case.';

-- msdb:source "msdb:components/core/functions/decode_base36.sql"

-- msdb:statement line=2 lines=5
CREATE OR REPLACE FUNCTION ms_syst_priv.decode_base36(p_value text)
RETURNS bigint
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_decode(
    36, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', upper(p_value COLLATE "C"));

-- msdb:statement line=8
REVOKE ALL ON FUNCTION ms_syst_priv.decode_base36 FROM PUBLIC;

-- msdb:statement line=10
COMMENT ON FUNCTION ms_syst_priv.decode_base36 IS 'Reads a number that is written in base 36.';

-- msdb:source "msdb:components/core/functions/is_parent_record_referenced.sql"

-- msdb:statement line=1 lines=57
CREATE OR REPLACE FUNCTION ms_syst_priv.is_parent_record_referenced(
    p_table_schema       text,
    p_table_name         text,
    p_parent_record_id   uuid,
    p_excluded_relations regclass[] DEFAULT '{}')
RETURNS boolean
LANGUAGE plpgsql STABLE STRICT
AS $$
DECLARE
    c_parent     CONSTANT regclass := to_regclass(format('%I.%I', p_table_schema, p_table_name));
    v_query      text;
    v_referenced boolean;
BEGIN
    IF c_parent IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no table %I.%I.', p_table_schema, p_table_name),
            ERRCODE = '42P01',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'is_parent_record_referenced', 'undefined_table', '42P01',
                jsonb_build_object(
                    'p_table_schema', p_table_schema,
                    'p_table_name', p_table_name),
                NULL);
    END IF;

    FOR v_query IN
        SELECT format(
            'SELECT EXISTS (SELECT FROM %s p JOIN %s %s c ON %s WHERE p.id = $1)',
            c_parent,
            -- A foreign key covers a table's partitions, but not the tables that inherit from it.
            CASE WHEN child.relkind <> 'p' THEN 'ONLY' END,
            fk.conrelid::regclass,
            string_agg(format('c.%I = p.%I', ca.attname, pa.attname), ' AND '))
        FROM pg_catalog.pg_constraint fk
        JOIN pg_catalog.pg_class child ON child.oid = fk.conrelid
        CROSS JOIN unnest(fk.conkey, fk.confkey) AS pair (child_key, parent_key)
        JOIN pg_catalog.pg_attribute ca ON (ca.attrelid, ca.attnum) = (fk.conrelid, child_key)
        JOIN pg_catalog.pg_attribute pa ON (pa.attrelid, pa.attnum) = (fk.confrelid, parent_key)
        WHERE fk.contype = 'f'
          AND fk.confrelid = c_parent
          AND array_position(p_excluded_relations, fk.conrelid::regclass) IS NULL
          -- Each partition of a child holds a copy of the key; the original covers them all.
          AND NOT EXISTS (
              SELECT FROM pg_catalog.pg_constraint original
              WHERE original.oid = fk.conparentid AND original.confrelid = fk.confrelid)
        GROUP BY fk.oid, fk.conrelid, child.relkind
        ORDER BY fk.oid
    LOOP
        EXECUTE v_query INTO v_referenced USING p_parent_record_id;
        IF v_referenced THEN
            RETURN true;
        END IF;
    END LOOP;

    RETURN false;
END;
$$;

-- msdb:statement line=59
REVOKE ALL ON FUNCTION ms_syst_priv.is_parent_record_referenced FROM PUBLIC;

-- msdb:statement line=61 lines=2
COMMENT ON FUNCTION ms_syst_priv.is_parent_record_referenced IS
    'Tells whether any row refers to the given row through a foreign key.';

-- msdb:source "msdb:components/comments/types/comments_apiview_update_modes.sql"

-- msdb:statement line=1
CREATE TYPE ms_syst_priv.comments_apiview_update_modes AS ENUM ('always', 'maint', 'never');

-- msdb:statement line=3 lines=3
COMMENT ON TYPE ms_syst_priv.comments_apiview_update_modes IS
    'When a column of a system-defined record can be updated through an API view: always, only if '
    'the record is user maintainable, or never.';

-- msdb:source "msdb:components/comments/types/comments_config_table_column.sql"

-- msdb:statement line=1 lines=11
CREATE TYPE ms_syst_priv.comments_config_table_column AS (
    column_name    text,
    description    text,
    general_usage  text,
    func_type_name text,
    func_type_text text,
    state_name     text,
    state_text     text,
    constraints    text,
    direct_usage   text
);

-- msdb:statement line=13 lines=2
COMMENT ON TYPE ms_syst_priv.comments_config_table_column IS
    'What to say about one column of a table.';

-- msdb:statement line=16
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.column_name IS 'The column. Required.';

-- msdb:statement line=17
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.description IS 'What the column holds.';

-- msdb:statement line=18
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.general_usage IS 'How to use it.';

-- msdb:statement line=19 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.func_type_name IS
    'The enum whose functional types give the column its meaning.';

-- msdb:statement line=21 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.func_type_text IS
    'What those functional types do.';

-- msdb:statement line=23 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.state_name IS
    'The enum of states that the column takes its values from.';

-- msdb:statement line=25
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.state_text IS 'What those states mean.';

-- msdb:statement line=26 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.constraints IS
    'Rules that the values must meet.';

-- msdb:statement line=28 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table_column.direct_usage IS
    'Notes for code that bypasses the API view. Views do not inherit them.';

-- msdb:source "msdb:components/comments/types/comments_config_table.sql"

-- msdb:statement line=1 lines=10
CREATE TYPE ms_syst_priv.comments_config_table AS (
    table_schema    text,
    table_name      text,
    description     text,
    general_usage   text,
    constraints     text,
    direct_usage    text,
    generate_common boolean,
    columns         ms_syst_priv.comments_config_table_column[]
);

-- msdb:statement line=12
COMMENT ON TYPE ms_syst_priv.comments_config_table IS 'What to say about a table and its columns.';

-- msdb:statement line=14 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table.table_schema IS
    'The schema of the table. Required.';

-- msdb:statement line=16
COMMENT ON COLUMN ms_syst_priv.comments_config_table.table_name IS 'The table. Required.';

-- msdb:statement line=17
COMMENT ON COLUMN ms_syst_priv.comments_config_table.description IS 'What a row stands for.';

-- msdb:statement line=18
COMMENT ON COLUMN ms_syst_priv.comments_config_table.general_usage IS 'How to use the table.';

-- msdb:statement line=19 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table.constraints IS
    'Rules that the rows must meet.';

-- msdb:statement line=21 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table.direct_usage IS
    'Notes for code that bypasses the API view. Views do not inherit them.';

-- msdb:statement line=23 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table.generate_common IS
    'Whether the common columns get their standard comments. NULL means true.';

-- msdb:statement line=25 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_table.columns IS
    'The columns. An entry replaces a standard comment.';

-- msdb:source "msdb:components/comments/types/comments_config_apiview_column.sql"

-- msdb:statement line=1 lines=13
CREATE TYPE ms_syst_priv.comments_config_apiview_column AS (
    column_name          text,
    required             boolean,
    unique_values        boolean,
    default_value        text,
    override_description text,
    supplemental         text,
    user_insert          boolean,
    user_select          boolean,
    user_update          boolean,
    syst_select          boolean,
    syst_update_mode     ms_syst_priv.comments_apiview_update_modes
);

-- msdb:statement line=15 lines=2
COMMENT ON TYPE ms_syst_priv.comments_config_apiview_column IS
    'What to say about one column of an API view.';

-- msdb:statement line=18 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.column_name IS
    'The column. Required.';

-- msdb:statement line=20 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.required IS
    'Whether an insert must give a value. NULL means false.';

-- msdb:statement line=22 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.unique_values IS
    'Whether values must be unique. NULL means false.';

-- msdb:statement line=24 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.default_value IS
    'The value that an insert gets when it gives none.';

-- msdb:statement line=26 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.override_description IS
    'Replaces the text inherited from the table''s column.';

-- msdb:statement line=28 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.supplemental IS
    'Notes that apply to the view alone.';

-- msdb:statement line=30 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_insert IS
    'Whether an insert can set it. NULL means true.';

-- msdb:statement line=32 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_select IS
    'Whether it can be read in user-defined records. NULL means true.';

-- msdb:statement line=34 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.user_update IS
    'Whether it can be updated in user-defined records. NULL means true.';

-- msdb:statement line=36 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.syst_select IS
    'Whether it can be read in system-defined records. NULL means true.';

-- msdb:statement line=38 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview_column.syst_update_mode IS
    'When it can be updated in system-defined records. NULL means never.';

-- msdb:source "msdb:components/comments/types/comments_config_apiview.sql"

-- msdb:statement line=1 lines=19
CREATE TYPE ms_syst_priv.comments_config_apiview AS (
    table_schema         text,
    table_name           text,
    view_schema          text,
    view_name            text,
    override_description text,
    supplemental         text,
    user_records         boolean,
    user_insert          boolean,
    user_select          boolean,
    user_update          boolean,
    user_delete          boolean,
    syst_records         boolean,
    syst_select          boolean,
    syst_update          boolean,
    syst_delete          boolean,
    generate_common      boolean,
    columns              ms_syst_priv.comments_config_apiview_column[]
);

-- msdb:statement line=21 lines=2
COMMENT ON TYPE ms_syst_priv.comments_config_apiview IS
    'What to say about an API view and its columns.';

-- msdb:statement line=24 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.table_schema IS
    'The schema of the table behind the view.';

-- msdb:statement line=26 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.table_name IS
    'The table whose comments the view inherits, if there is one.';

-- msdb:statement line=28 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.view_schema IS
    'The schema of the view. Required.';

-- msdb:statement line=30
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.view_name IS 'The view. Required.';

-- msdb:statement line=31 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.override_description IS
    'Replaces the text inherited from the table.';

-- msdb:statement line=33 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.supplemental IS
    'Notes that apply to the view alone.';

-- msdb:statement line=35 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_records IS
    'Whether the view holds user-defined records. NULL means true.';

-- msdb:statement line=37 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_insert IS
    'Whether user-defined records can be inserted. NULL means true.';

-- msdb:statement line=39 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_select IS
    'Whether user-defined records can be read. NULL means true.';

-- msdb:statement line=41 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_update IS
    'Whether user-defined records can be updated. NULL means true.';

-- msdb:statement line=43 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.user_delete IS
    'Whether user-defined records can be deleted. NULL means true.';

-- msdb:statement line=45 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_records IS
    'Whether the view holds system-defined records. NULL means false.';

-- msdb:statement line=47 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_select IS
    'Whether system-defined records can be read. NULL means true.';

-- msdb:statement line=49 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_update IS
    'Whether system-defined records can be updated. NULL means false.';

-- msdb:statement line=51 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.syst_delete IS
    'Whether user maintainable system-defined records can be deleted. NULL means false.';

-- msdb:statement line=53 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.generate_common IS
    'Whether the common columns get their standard comments. NULL means true.';

-- msdb:statement line=55 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_apiview.columns IS
    'The columns. An entry replaces a standard comment.';

-- msdb:source "msdb:components/comments/types/comments_config_function_param.sql"

-- msdb:statement line=1 lines=6
CREATE TYPE ms_syst_priv.comments_config_function_param AS (
    param_name    text,
    description   text,
    required      boolean,
    default_value text
);

-- msdb:statement line=8 lines=2
COMMENT ON TYPE ms_syst_priv.comments_config_function_param IS
    'What to say about one parameter of a routine.';

-- msdb:statement line=11 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.param_name IS
    'The parameter, or tg_argv[n] for an argument of a trigger.';

-- msdb:statement line=13
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.description IS 'What it means.';

-- msdb:statement line=14 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.required IS
    'Whether a caller must give it. NULL means true unless there is a default_value.';

-- msdb:statement line=16 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function_param.default_value IS
    'The value that applies when it is left out.';

-- msdb:source "msdb:components/comments/types/comments_config_function.sql"

-- msdb:statement line=1 lines=10
CREATE TYPE ms_syst_priv.comments_config_function AS (
    function_schema  text,
    function_name    text,
    description      text,
    general_usage    text,
    trigger_function boolean,
    trigger_timing   text[],
    trigger_ops      text[],
    params           ms_syst_priv.comments_config_function_param[]
);

-- msdb:statement line=12 lines=2
COMMENT ON TYPE ms_syst_priv.comments_config_function IS
    'What to say about a function or procedure.';

-- msdb:statement line=15 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function.function_schema IS
    'The schema of the routine. Required.';

-- msdb:statement line=17 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function.function_name IS
    'Its name, with argument types to pick one overload: area(integer). Required.';

-- msdb:statement line=19
COMMENT ON COLUMN ms_syst_priv.comments_config_function.description IS 'What it does.';

-- msdb:statement line=20
COMMENT ON COLUMN ms_syst_priv.comments_config_function.general_usage IS 'How to use it.';

-- msdb:statement line=21 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_function IS
    'Whether it is a trigger function. NULL means false.';

-- msdb:statement line=23 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_timing IS
    'When the trigger may fire: b (before), a (after), i (instead of).';

-- msdb:statement line=25 lines=2
COMMENT ON COLUMN ms_syst_priv.comments_config_function.trigger_ops IS
    'What it may fire on: i (insert), u (update), d (delete).';

-- msdb:statement line=27
COMMENT ON COLUMN ms_syst_priv.comments_config_function.params IS 'The parameters, in order.';

-- msdb:source "msdb:components/comments/functions/format_comment_section.sql"

-- msdb:statement line=1 lines=4
CREATE OR REPLACE FUNCTION ms_syst_priv.format_comment_section(p_heading text, p_body text)
RETURNS text
LANGUAGE sql IMMUTABLE
RETURN coalesce(E'\n\n**' || p_heading || E'**\n\n' || nullif(p_body, ''), '');

-- msdb:statement line=6
REVOKE ALL ON FUNCTION ms_syst_priv.format_comment_section FROM PUBLIC;

-- msdb:source "msdb:components/comments/functions/get_named_routines.sql"

-- msdb:statement line=1 lines=31
CREATE OR REPLACE FUNCTION ms_syst_priv.get_named_routines(p_schema text, p_name text)
RETURNS regprocedure[]
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    c_open     CONSTANT integer := strpos(p_name, '(');
    v_routines regprocedure[];
BEGIN
    SELECT array_agg(p.oid ORDER BY p.oid) INTO v_routines
    FROM pg_catalog.pg_proc p
    JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
    WHERE n.nspname = p_schema AND p.proname = p_name;

    IF v_routines IS NULL AND p_schema IS NOT NULL AND c_open > 1 THEN
        v_routines := ARRAY[to_regprocedure(
            format('%I.%I%s', p_schema, rtrim(left(p_name, c_open - 1)), substr(p_name, c_open)))];
    END IF;

    IF v_routines[1] IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no routine %L in the schema %L.', p_name, p_schema),
            HINT = 'Check both names, and create the routine before its comment.',
            ERRCODE = '42883',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_named_routines', 'undefined_function', '42883',
                jsonb_build_object('p_schema', p_schema, 'p_name', p_name), NULL);
    END IF;

    RETURN v_routines;
END;
$$;

-- msdb:statement line=33
REVOKE ALL ON FUNCTION ms_syst_priv.get_named_routines FROM PUBLIC;

-- msdb:source "msdb:components/comments/functions/format_trigger_comment.sql"

-- msdb:statement line=1 lines=26
CREATE OR REPLACE FUNCTION ms_syst_priv.format_trigger_comment(p_timing text[], p_ops text[])
RETURNS text
LANGUAGE plpgsql
AS $$
BEGIN
    IF (p_timing <@ '{b, a, i}' AND p_ops <@ '{i, u, d}') IS FALSE THEN
        RAISE EXCEPTION USING
            MESSAGE = 'trigger_timing takes b, a and i; trigger_ops takes i, u and d.',
            ERRCODE = '22023',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'format_trigger_comment', 'invalid_parameter', '22023',
                jsonb_build_object('p_timing', p_timing, 'p_ops', p_ops), NULL);
    END IF;

    RETURN format(
        E'* Supported Timing: %s\n* Supported Operations: %s',
        concat_ws(', ',
            CASE WHEN 'b' = ANY (p_timing) THEN '`BEFORE`' END,
            CASE WHEN 'a' = ANY (p_timing) THEN '`AFTER`' END,
            CASE WHEN 'i' = ANY (p_timing) THEN '`INSTEAD OF`' END),
        concat_ws(', ',
            CASE WHEN 'i' = ANY (p_ops) THEN '`INSERT`' END,
            CASE WHEN 'u' = ANY (p_ops) THEN '`UPDATE`' END,
            CASE WHEN 'd' = ANY (p_ops) THEN '`DELETE`' END));
END;
$$;

-- msdb:statement line=28
REVOKE ALL ON FUNCTION ms_syst_priv.format_trigger_comment FROM PUBLIC;

-- msdb:source "msdb:components/comments/functions/generate_comments_function.sql"

-- msdb:statement line=1 lines=48
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_function(
    p_comments_config ms_syst_priv.comments_config_function)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_names   text[];
    v_params  text;
    v_comment text;
    v_routine regprocedure;
BEGIN
    SELECT
        array_agg(p.param_name),
        string_agg(
            format('* `%s` :: Required? %s; Default: %s',
                p.param_name,
                initcap(coalesce(p.required, p.default_value IS NULL)::text),
                coalesce(p.default_value, '( No Default )'))
            || coalesce(E'\n\n  ' || p.description, ''),
            E'\n\n' ORDER BY p.ordinality)
    INTO v_names, v_params
    FROM unnest(c.params) WITH ORDINALITY p;

    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('Trigger Function Details',
            CASE WHEN c.trigger_function THEN
                ms_syst_priv.format_trigger_comment(c.trigger_timing, c.trigger_ops)
            END)
        || ms_syst_priv.format_comment_section('Parameters', v_params)
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage);

    -- Of several overloads, those that fit the documented parameters best get the comment.
    FOR v_routine IN
        SELECT p.oid
        FROM pg_catalog.pg_proc p
        WHERE p.oid = ANY (ms_syst_priv.get_named_routines(c.function_schema, c.function_name))
        ORDER BY CASE
            WHEN v_names <@ p.proargnames AND cardinality(v_names) >= p.pronargs THEN 1
            WHEN v_names <@ p.proargnames THEN 2
            ELSE 3
        END
        FETCH FIRST ROW WITH TIES
    LOOP
        EXECUTE format('COMMENT ON ROUTINE %s IS %L', v_routine, v_comment);
    END LOOP;
END;
$$;

-- msdb:statement line=50
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_function FROM PUBLIC;

-- msdb:statement line=52 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_function';
    v_config.description := 'Writes the comment of a function, a procedure or a trigger function.';
    v_config.general_usage :=
        'Of several overloads, the comment goes to those with exactly the documented parameters, '
        'else to those that have them all, else to every one. Argument types in `function_name` '
        'pick a single overload.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The routine, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_copy_function.sql"

-- msdb:statement line=1 lines=43
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_copy_function(
    p_source_schema text,
    p_source_name   text,
    p_target_schema text,
    p_target_name   text,
    p_supplemental  text DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_sources CONSTANT oid[] := ms_syst_priv.get_named_routines(p_source_schema, p_source_name);
    c_targets CONSTANT oid[] := ms_syst_priv.get_named_routines(p_target_schema, p_target_name);
    v_target  regprocedure;
    v_comment text;
BEGIN
    FOR v_target, v_comment IN
        SELECT t.oid, obj_description(s.oid, 'pg_proc')
        FROM pg_catalog.pg_proc t
        LEFT JOIN pg_catalog.pg_proc s
            ON s.oid = ANY (c_sources)
            AND (cardinality(c_sources) = 1 OR s.proargtypes = t.proargtypes)
        WHERE t.oid = ANY (c_targets)
    LOOP
        IF v_comment IS NULL THEN
            RAISE EXCEPTION USING
                MESSAGE = format('%I.%s has no comment to copy to %s.',
                    p_source_schema, p_source_name, v_target),
                HINT = 'Document the source first. To pair overloads of different argument '
                       'types, add the types to both names.',
                ERRCODE = 'PM001',
                DETAIL = ms_syst_priv.get_exception_details(
                    'ms_syst_priv', 'generate_comments_copy_function', 'no_source_comment', 'PM001',
                    jsonb_build_object(
                        'p_source_name', p_source_name,
                        'p_target_name', p_target_name),
                    NULL);
        END IF;

        EXECUTE format('COMMENT ON ROUTINE %s IS %L', v_target,
            v_comment || ms_syst_priv.format_comment_section('Supplemental Notes', p_supplemental));
    END LOOP;
END;
$$;

-- msdb:statement line=45
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_copy_function FROM PUBLIC;

-- msdb:statement line=47 lines=22
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_copy_function';
    v_config.description :=
        'Gives a routine the comment of another, as for an API function that wraps a private one.';
    v_config.general_usage :=
        'Overloads are paired by their argument types. Either name may carry argument types, to '
        'pick one.';
    v_config.params := ARRAY[
        ('p_source_schema', 'The schema of the documented routine.', true, NULL),
        ('p_source_name', 'Its name.', true, NULL),
        ('p_target_schema', 'The schema of the routine that gets the copy.', true, NULL),
        ('p_target_name', 'Its name.', true, NULL),
        ('p_supplemental', 'Notes to add to the copy.', false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/get_named_relation.sql"

-- msdb:statement line=1 lines=21
CREATE OR REPLACE FUNCTION ms_syst_priv.get_named_relation(p_schema text, p_name text)
RETURNS regclass
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    c_relation CONSTANT regclass :=
        to_regclass(quote_ident(p_schema) || '.' || quote_ident(p_name));
BEGIN
    IF c_relation IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = format('There is no table or view %L in the schema %L.', p_name, p_schema),
            HINT = 'Check both names, and create the table or view before its comment.',
            ERRCODE = '42P01',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_named_relation', 'undefined_table', '42P01',
                jsonb_build_object('p_schema', p_schema, 'p_name', p_name), NULL);
    END IF;

    RETURN c_relation;
END;
$$;

-- msdb:statement line=23
REVOKE ALL ON FUNCTION ms_syst_priv.get_named_relation FROM PUBLIC;

-- msdb:statement line=25 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_named_relation';
    v_config.description := 'Finds a table or view, and raises 42P01 if there is none.';
    v_config.params := ARRAY[
        ('p_schema', 'The schema of the table or view.', true, NULL),
        ('p_name', 'Its name.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/set_relation_comment.sql"

-- msdb:statement line=1 lines=11
CREATE OR REPLACE FUNCTION ms_syst_priv.set_relation_comment(p_relation regclass, p_comment text)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    EXECUTE format('COMMENT ON %s %s IS %L',
        (pg_identify_object('pg_catalog.pg_class'::regclass, p_relation, 0)).type,
        p_relation,
        p_comment);
END;
$$;

-- msdb:statement line=13
REVOKE ALL ON FUNCTION ms_syst_priv.set_relation_comment FROM PUBLIC;

-- msdb:statement line=15 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'set_relation_comment';
    v_config.description := 'Sets the comment of a table or view of any kind.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL),
        ('p_comment', 'The whole comment.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/set_column_comment.sql"

-- msdb:statement line=1 lines=22
CREATE OR REPLACE FUNCTION ms_syst_priv.set_column_comment(
    p_relation regclass,
    p_column   text,
    p_comment  text)
RETURNS void
LANGUAGE plpgsql
AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM pg_catalog.pg_attribute WHERE attrelid = p_relation AND attname = p_column)
    THEN
        RAISE EXCEPTION USING
            MESSAGE = format('%s has no column %L to comment on.', p_relation, p_column),
            ERRCODE = '42703',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'set_column_comment', 'undefined_column', '42703',
                jsonb_build_object('p_relation', p_relation, 'p_column', p_column), NULL);
    END IF;

    EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', p_relation, p_column, p_comment);
END;
$$;

-- msdb:statement line=24
REVOKE ALL ON FUNCTION ms_syst_priv.set_column_comment FROM PUBLIC;

-- msdb:statement line=26 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'set_column_comment';
    v_config.description :=
        'Sets the comment of a column, and raises 42703 if there is no such column.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL),
        ('p_column', 'The name of the column.', true, NULL),
        ('p_comment', 'The whole comment.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/append_direct_usage.sql"

-- msdb:statement line=3 lines=6
CREATE OR REPLACE FUNCTION ms_syst_priv.append_direct_usage(p_comment text, p_direct_usage text)
RETURNS text
LANGUAGE sql IMMUTABLE
RETURN p_comment || ms_syst_priv.format_comment_section('Direct Usage', coalesce(
    nullif(p_direct_usage, ''),
    CASE WHEN strpos(p_comment, E'\n\n**Direct Usage**\n\n') > 0 THEN 'No further notes.' END));

-- msdb:statement line=10
REVOKE ALL ON FUNCTION ms_syst_priv.append_direct_usage FROM PUBLIC;

-- msdb:statement line=12 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'append_direct_usage';
    v_config.description :=
        'Ends the comment of a table or column with the section that views do not inherit.';
    v_config.params := ARRAY[
        ('p_comment', 'The part that views inherit.', true, NULL),
        ('p_direct_usage', 'The text of the last section, or NULL.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/get_inherited_comment.sql"

-- msdb:statement line=1 lines=27
CREATE OR REPLACE FUNCTION ms_syst_priv.get_inherited_comment(
    p_view_config ms_syst_priv.comments_config_apiview,
    p_column      text DEFAULT NULL)
RETURNS text
LANGUAGE plpgsql STABLE
AS $$
DECLARE
    v_table   regclass;
    v_comment text;
BEGIN
    IF p_view_config.table_name IS NULL THEN
        RETURN NULL;
    END IF;

    v_table := ms_syst_priv.get_named_relation(
        p_view_config.table_schema, p_view_config.table_name);
    IF p_column IS NULL THEN
        v_comment := obj_description(v_table, 'pg_class');
    ELSE
        SELECT col_description(attrelid, attnum) INTO v_comment
        FROM pg_catalog.pg_attribute
        WHERE attrelid = v_table AND attname = p_column;
    END IF;

    RETURN coalesce(substring(v_comment FROM E'^(.*)\n\n[*]{2}Direct Usage[*]{2}\n\n'), v_comment);
END;
$$;

-- msdb:statement line=29
REVOKE ALL ON FUNCTION ms_syst_priv.get_inherited_comment FROM PUBLIC;

-- msdb:statement line=31 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_inherited_comment';
    v_config.description :=
        'Returns the comment of the table behind a view, or of one of its columns, without the '
        'Direct Usage section.';
    v_config.params := ARRAY[
        ('p_view_config', 'Names the table.', true, NULL),
        ('p_column', 'The column, or NULL for the table itself.', false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/format_operations_comment.sql"

-- msdb:statement line=1 lines=15
CREATE OR REPLACE FUNCTION ms_syst_priv.format_operations_comment(
    p_view_config     ms_syst_priv.comments_config_apiview,
    p_user_operations text[],
    p_syst_operations text[])
RETURNS text
LANGUAGE sql STABLE
RETURN concat(
    CASE WHEN (p_view_config).user_records IS NOT FALSE THEN
        ms_syst_priv.format_comment_section('User Defined Record Supported Operations',
            '* ' || coalesce(nullif(array_to_string(p_user_operations, E'\n* '), ''), 'None'))
    END,
    CASE WHEN (p_view_config).syst_records THEN
        ms_syst_priv.format_comment_section('System Defined Record Supported Operations',
            '* ' || coalesce(nullif(array_to_string(p_syst_operations, E'\n* '), ''), 'None'))
    END);

-- msdb:statement line=17
REVOKE ALL ON FUNCTION ms_syst_priv.format_operations_comment FROM PUBLIC;

-- msdb:statement line=19 lines=21
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_operations_comment';
    v_config.description :=
        'Formats the lists of supported operations, for the kinds of record that a view holds.';
    v_config.params := ARRAY[
        ('p_view_config', 'Says which kinds of record the view holds.', true, NULL),
        ('p_user_operations',
         'The entries for user-defined records. NULLs are skipped.',
         true, NULL),
        ('p_syst_operations',
         'The entries for system-defined records. NULLs are skipped.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/get_common_columns.sql"

-- msdb:statement line=1 lines=39
CREATE OR REPLACE FUNCTION ms_syst_priv.get_common_columns(p_relation regclass)
RETURNS TABLE (column_name text, kind text, unique_values boolean, description text)
LANGUAGE sql STABLE
AS $$
    SELECT common.*
    FROM (VALUES
        ('id', 'generated', true,
         'The primary key: a version 7 UUID that identifies the record for good.'),
        ('internal_name', 'key', true,
         'A unique name by which programs find the record.'),
        ('display_name', 'name', true,
         'A unique name by which people know the record.'),
        ('external_name', 'name', false,
         'The name to show to customers and other outsiders. It need not be unique.'),
        ('syst_defined', 'system', false,
         'True for a record that the system ships, false for one that a user made.'),
        ('user_maintainable', 'system', false,
         'Whether users may maintain the record although it is system defined.'),
        ('syst_description', 'system', false,
         'The description that the system ships with the record.'),
        ('user_description', 'note', false,
         'A description by users, to show in place of the one that the system ships.'),
        ('diag_timestamp_created', 'generated', false,
         'When the transaction that inserted the row began.'),
        ('diag_role_created', 'generated', false,
         'The login role of the session that inserted the row.'),
        ('diag_timestamp_modified', 'generated', false,
         'When the transaction that inserted the row, or last changed its data, began.'),
        ('diag_wallclock_modified', 'generated', false,
         'The clock time at which the row was inserted or its data last changed.'),
        ('diag_role_modified', 'generated', false,
         'The login role of the session that inserted the row or last changed its data.'),
        ('diag_row_version', 'generated', false,
         'Starts at 1 and rises with each update that changes data.'),
        ('diag_update_count', 'generated', false,
         'Starts at 0 and rises with every update, also one that changes nothing.')
    ) AS common (column_name, kind, unique_values, description)
    JOIN pg_catalog.pg_attribute a ON a.attrelid = p_relation AND a.attname = common.column_name;
$$;

-- msdb:statement line=41
REVOKE ALL ON FUNCTION ms_syst_priv.get_common_columns FROM PUBLIC;

-- msdb:statement line=43 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_common_columns';
    v_config.description := 'Lists the columns of a table or view that have a standard comment.';
    v_config.general_usage :=
        '`kind` says who writes a column: the database (generated), migrations (system), or '
        'users, who must give a key or a name and may give a note.';
    v_config.params := ARRAY[
        ('p_relation', 'The table or view.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_table_column.sql"

-- msdb:statement line=1 lines=25
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table_column(
    p_table_schema    text,
    p_table_name      text,
    p_comments_config ms_syst_priv.comments_config_table_column)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage)
        || ms_syst_priv.format_comment_section('Functional Type',
            concat_ws(E'\n\n', 'Enum: `' || c.func_type_name || '`', c.func_type_text))
        || ms_syst_priv.format_comment_section('State',
            concat_ws(E'\n\n', 'Enum: `' || c.state_name || '`', c.state_text))
        || ms_syst_priv.format_comment_section('Constraint Notes', c.constraints);

    PERFORM ms_syst_priv.set_column_comment(
        ms_syst_priv.get_named_relation(p_table_schema, p_table_name),
        c.column_name,
        ms_syst_priv.append_direct_usage(v_comment, c.direct_usage));
END;
$$;

-- msdb:statement line=27
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table_column FROM PUBLIC;

-- msdb:statement line=29 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table_column';
    v_config.description := 'Writes the comment of one column of a table.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the table.', true, NULL),
        ('p_table_name', 'The name of the table.', true, NULL),
        ('p_comments_config', 'The column, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_table_common_columns.sql"

-- msdb:statement line=1 lines=22
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table_common_columns(
    p_table_schema text,
    p_table_name   text)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_table  CONSTANT regclass := ms_syst_priv.get_named_relation(p_table_schema, p_table_name);
    v_common record;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    FOR v_common IN SELECT * FROM ms_syst_priv.get_common_columns(c_table) LOOP
        v_column.column_name := v_common.column_name;
        v_column.description := v_common.description;
        v_column.general_usage := CASE WHEN v_common.kind IN ('generated', 'system') THEN
            'The system maintains this column. Treat it as read only.'
        END;

        PERFORM ms_syst_priv.generate_comments_table_column(p_table_schema, p_table_name, v_column);
    END LOOP;
END;
$$;

-- msdb:statement line=24
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table_common_columns FROM PUBLIC;

-- msdb:statement line=26 lines=19
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table_common_columns';
    v_config.description :=
        'Writes the standard comments of those common columns that a table has.';
    v_config.general_usage :=
        'The common columns are `id`, the three names, the two descriptions, `syst_defined`, '
        '`user_maintainable` and the diag_* columns.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the table.', true, NULL),
        ('p_table_name', 'The name of the table.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_table.sql"

-- msdb:statement line=1 lines=25
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_table(
    p_comments_config ms_syst_priv.comments_config_table)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(c.description, 'Not documented yet.')
        || ms_syst_priv.format_comment_section('General Usage', c.general_usage)
        || ms_syst_priv.format_comment_section('Constraint Notes', c.constraints);

    PERFORM ms_syst_priv.set_relation_comment(
        ms_syst_priv.get_named_relation(c.table_schema, c.table_name),
        ms_syst_priv.append_direct_usage(v_comment, c.direct_usage));

    IF c.generate_common IS NOT FALSE THEN
        PERFORM ms_syst_priv.generate_comments_table_common_columns(c.table_schema, c.table_name);
    END IF;

    PERFORM ms_syst_priv.generate_comments_table_column(c.table_schema, c.table_name, listed)
    FROM unnest(c.columns) listed;
END;
$$;

-- msdb:statement line=27
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_table FROM PUBLIC;

-- msdb:statement line=29 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_table';
    v_config.description :=
        'Writes the comments of a table, its common columns and the listed columns.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The table, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_apiview_column.sql"

-- msdb:statement line=1 lines=43
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview_column(
    p_view_config   ms_syst_priv.comments_config_apiview,
    p_column_config ms_syst_priv.comments_config_apiview_column)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v         ALIAS FOR p_view_config;
    c         ALIAS FOR p_column_config;
    c_view    CONSTANT regclass := ms_syst_priv.get_named_relation(v.view_schema, v.view_name);
    v_comment text;
BEGIN
    v_comment := coalesce(
            c.override_description,
            ms_syst_priv.get_inherited_comment(v, c.column_name),
            (SELECT common.description
             FROM ms_syst_priv.get_common_columns(c_view) common
             WHERE common.column_name = c.column_name),
            'Not documented yet.')
        || ms_syst_priv.format_comment_section('Data Requirements', format(
            E'* Required?: %s\n* Unique Values Required?: %s\n* Default Value: %s',
            (c.required IS TRUE)::text,
            (c.unique_values IS TRUE)::text,
            coalesce(c.default_value, '( No Default Value )')))
        -- A column supports an operation only where its view does.
        || ms_syst_priv.format_operations_comment(v,
            ARRAY[
                CASE WHEN (v.user_insert AND c.user_insert) IS NOT FALSE THEN '`INSERT`' END,
                CASE WHEN (v.user_select AND c.user_select) IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN (v.user_update AND c.user_update) IS NOT FALSE THEN '`UPDATE`' END],
            ARRAY[
                CASE WHEN (v.syst_select AND c.syst_select) IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN v.syst_update THEN
                    CASE c.syst_update_mode
                        WHEN 'always' THEN '`UPDATE`'
                        WHEN 'maint' THEN '`UPDATE` - Only user maintainable records.'
                    END
                END])
        || ms_syst_priv.format_comment_section('Supplemental Notes', c.supplemental);

    PERFORM ms_syst_priv.set_column_comment(c_view, c.column_name, v_comment);
END;
$$;

-- msdb:statement line=45
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview_column FROM PUBLIC;

-- msdb:statement line=47 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview_column';
    v_config.description := 'Writes the comment of one column of an API view.';
    v_config.general_usage :=
        'The description comes from the table''s column of the same name, unless it is '
        'overridden.';
    v_config.params := ARRAY[
        ('p_view_config', 'The view, its table and the operations it supports.', true, NULL),
        ('p_column_config', 'The column, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_apiview_common_columns.sql"

-- msdb:statement line=1 lines=26
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview_common_columns(
    p_view_config ms_syst_priv.comments_config_apiview)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c_view   CONSTANT regclass :=
        ms_syst_priv.get_named_relation(p_view_config.view_schema, p_view_config.view_name);
    v_common record;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    FOR v_common IN SELECT * FROM ms_syst_priv.get_common_columns(c_view) LOOP
        v_column.column_name := v_common.column_name;
        v_column.required := v_common.kind IN ('key', 'name');
        v_column.unique_values := v_common.unique_values;
        v_column.default_value :=
            CASE v_common.kind WHEN 'generated' THEN 'Automatically Generated' END;
        v_column.user_insert := v_common.kind IN ('key', 'name', 'note');
        v_column.user_update := v_column.user_insert;
        v_column.syst_update_mode :=
            CASE v_common.kind WHEN 'note' THEN 'always' WHEN 'name' THEN 'maint' ELSE 'never' END;

        PERFORM ms_syst_priv.generate_comments_apiview_column(p_view_config, v_column);
    END LOOP;
END;
$$;

-- msdb:statement line=28
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview_common_columns FROM PUBLIC;

-- msdb:statement line=30 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview_common_columns';
    v_config.description :=
        'Writes the standard comments of those common columns that an API view has.';
    v_config.params := ARRAY[
        ('p_view_config', 'The view, its table and the operations it supports.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/functions/generate_comments_apiview.sql"

-- msdb:statement line=1 lines=33
CREATE OR REPLACE FUNCTION ms_syst_priv.generate_comments_apiview(
    p_comments_config ms_syst_priv.comments_config_apiview)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    c         ALIAS FOR p_comments_config;
    v_comment text;
BEGIN
    v_comment := coalesce(
            c.override_description, ms_syst_priv.get_inherited_comment(c), 'Not documented yet.')
        || ms_syst_priv.format_operations_comment(c,
            ARRAY[
                CASE WHEN c.user_insert IS NOT FALSE THEN '`INSERT`' END,
                CASE WHEN c.user_select IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN c.user_update IS NOT FALSE THEN '`UPDATE`' END,
                CASE WHEN c.user_delete IS NOT FALSE THEN '`DELETE`' END],
            ARRAY[
                CASE WHEN c.syst_select IS NOT FALSE THEN '`SELECT`' END,
                CASE WHEN c.syst_update THEN '`UPDATE` - Each column''s comment says when.' END,
                CASE WHEN c.syst_delete THEN '`DELETE` - Only user maintainable records.' END])
        || ms_syst_priv.format_comment_section('Supplemental Notes', c.supplemental);

    PERFORM ms_syst_priv.set_relation_comment(
        ms_syst_priv.get_named_relation(c.view_schema, c.view_name), v_comment);

    IF c.generate_common IS NOT FALSE THEN
        PERFORM ms_syst_priv.generate_comments_apiview_common_columns(c);
    END IF;

    PERFORM ms_syst_priv.generate_comments_apiview_column(c, listed) FROM unnest(c.columns) listed;
END;
$$;

-- msdb:statement line=35
REVOKE ALL ON FUNCTION ms_syst_priv.generate_comments_apiview FROM PUBLIC;

-- msdb:statement line=37 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'generate_comments_apiview';
    v_config.description :=
        'Writes the comments of an API view, its common columns and the listed columns.';
    v_config.general_usage :=
        'Document the table first: the view copies the table''s comments as they are at that '
        'moment.';
    v_config.params := ARRAY[
        ('p_comments_config', 'The view, and what to say about it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/bootstrap.sql"

-- msdb:statement line=3 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_comment_section';
    v_config.description :=
        'Formats one section to append to a comment. Without a body it gives empty text.';
    v_config.params := ARRAY[
        ('p_heading', 'The heading.', true, NULL),
        ('p_body', 'The text under it.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:statement line=20 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_named_routines';
    v_config.description :=
        'Finds the functions and procedures of a name, and raises 42883 if there is none.';
    v_config.params := ARRAY[
        ('p_schema', 'The schema to look in.', true, NULL),
        ('p_name',
         'A name, which finds every overload, or a name with argument types.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:statement line=39 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'format_trigger_comment';
    v_config.description := 'Spells out when a trigger function may fire, as a list.';
    v_config.params := ARRAY[
        ('p_timing', 'Any of b, a and i.', true, NULL),
        ('p_ops', 'Any of i, u and d.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/uuid_generate_v7.sql"

-- msdb:statement line=2 lines=14
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'public';
    v_config.function_name := 'uuid_generate_v7';
    v_config.description := 'Returns a version 7 UUID, which sorts by the time of its creation.';
    v_config.general_usage :=
        'The default of every `id` column. The time is kept to the microsecond and can be read '
        'from the value.';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/get_exception_details.sql"

-- msdb:statement line=2 lines=20
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_exception_details';
    v_config.description := 'Describes an error as indented JSON, for the DETAIL of a RAISE.';
    v_config.general_usage := 'The text reaches the client and the server log, so pass no secrets.';
    v_config.params := ARRAY[
        ('p_proc_schema', 'The schema of the routine that raises.', true, NULL),
        ('p_proc_name', 'The name of that routine.', true, NULL),
        ('p_exception_name', 'A stable name for this kind of error.', true, NULL),
        ('p_errcode', 'The SQLSTATE that is raised.', true, NULL),
        ('p_param_data', 'The arguments that matter, as an object, or NULL.', true, NULL),
        ('p_context_data', 'Other facts that explain the error, or NULL.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/get_plain_table.sql"

-- msdb:statement line=2 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_plain_table';
    v_config.description :=
        'Returns the table of a row, or NULL if that table has stored generated columns.';
    v_config.general_usage := 'Internal to the diagnostic trigger.';
    v_config.params := ARRAY[
        ('p_row', 'A value of the table''s row type. Only its type is used.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/trig_b_iu_set_diagnostic_columns.sql"

-- msdb:statement line=2 lines=19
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

-- msdb:source "msdb:components/comments/documentation/core/get_random_string.sql"

-- msdb:statement line=2 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_random_string';
    v_config.description :=
        'Returns a string of characters drawn from a cryptographic source, each equally likely.';
    v_config.params := ARRAY[
        ('p_length', 'How many characters to return.', true, NULL),
        ('p_tokens',
         'The characters to draw from. One that is repeated counts once.',
         false, '0 to 9 and A to Z')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/nonstandard_encode.sql"

-- msdb:statement line=2 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'nonstandard_encode';
    v_config.description := 'Writes a number in any base, with the given digits.';
    v_config.general_usage := 'Zero is the first token. A negative number raises 22003.';
    v_config.params := ARRAY[
        ('p_base', 'The base, 2 or more.', true, NULL),
        ('p_tokens', 'One character for each digit, starting with zero.', true, NULL),
        ('p_value', 'The number, 0 or more.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/nonstandard_decode.sql"

-- msdb:statement line=2 lines=19
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'nonstandard_decode';
    v_config.description := 'Reads a number that is written in any base, with the given digits.';
    v_config.general_usage :=
        'Case matters. Empty text or an unknown digit raises 22P02, and a number past the bigint '
        'range 22003.';
    v_config.params := ARRAY[
        ('p_base', 'The base, 2 or more.', true, NULL),
        ('p_tokens', 'One character for each digit, starting with zero.', true, NULL),
        ('p_value', 'The digits to read.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/encode_base32.sql"

-- msdb:statement line=2 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'encode_base32';
    v_config.description := 'Writes a number in Crockford''s base 32, in upper case.';
    v_config.general_usage := 'The caller also needs EXECUTE on `nonstandard_encode`.';
    v_config.params := ARRAY[
        ('p_value', 'The number, 0 or more.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/decode_base32.sql"

-- msdb:statement line=2 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'decode_base32';
    v_config.description := 'Reads a number that is written in Crockford''s base 32.';
    v_config.general_usage :=
        'Takes either case, reads I and L as 1 and O as 0, and skips hyphens. The caller also '
        'needs EXECUTE on `nonstandard_decode`.';
    v_config.params := ARRAY[
        ('p_value', 'The digits to read.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/encode_base36.sql"

-- msdb:statement line=2 lines=15
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'encode_base36';
    v_config.description := 'Writes a number in base 36, in upper case.';
    v_config.general_usage := 'The caller also needs EXECUTE on `nonstandard_encode`.';
    v_config.params := ARRAY[
        ('p_value', 'The number, 0 or more.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/decode_base36.sql"

-- msdb:statement line=2 lines=16
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'decode_base36';
    v_config.description := 'Reads a number that is written in base 36.';
    v_config.general_usage :=
        'Takes either case. The caller also needs EXECUTE on `nonstandard_decode`.';
    v_config.params := ARRAY[
        ('p_value', 'The digits to read.', true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "msdb:components/comments/documentation/core/is_parent_record_referenced.sql"

-- msdb:statement line=2 lines=20
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'is_parent_record_referenced';
    v_config.description := 'Tells whether any row refers to the given row through a foreign key.';
    v_config.general_usage :=
        'Follows every foreign key to the table, of one column or several, and stops at the first '
        'match. The caller needs SELECT on the tables involved. A NULL argument gives NULL.';
    v_config.params := ARRAY[
        ('p_table_schema', 'The schema of the parent table.', true, NULL),
        ('p_table_name', 'The name of the parent table.', true, NULL),
        ('p_parent_record_id', 'The `id` of the parent row.', true, NULL),
        ('p_excluded_relations', 'Child tables to leave out.', false, 'none')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/catalog/products.sql"

-- msdb:statement line=1 lines=14
CREATE TABLE ms_appl_data.products (
    id uuid CONSTRAINT products_pk PRIMARY KEY DEFAULT public.uuid_generate_v7(),
    sku text NOT NULL CONSTRAINT products_sku_udx UNIQUE,
    name text NOT NULL,
    price numeric(12, 2) NOT NULL CONSTRAINT products_price_chk CHECK (price >= 0),
    currency text NOT NULL DEFAULT <%= literal(currency) %>,
    diag_timestamp_created timestamptz NOT NULL,
    diag_role_created text NOT NULL,
    diag_timestamp_modified timestamptz NOT NULL,
    diag_wallclock_modified timestamptz NOT NULL,
    diag_role_modified text NOT NULL,
    diag_row_version bigint NOT NULL,
    diag_update_count bigint NOT NULL
);

-- msdb:statement line=16 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_appl_data.products
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=20 lines=12
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_appl_data",
  "table_name": "products",
  "description": "What the shop sells.",
  "columns": [
    { "column_name": "sku", "description": "The code that customers order by." },
    { "column_name": "name", "description": "The name on the shelf." },
    { "column_name": "price", "description": "The price of one, with tax." },
    { "column_name": "currency", "description": "Defaults to the currency of the tenant." }
  ]
}$json$));

-- msdb:statement line=33
GRANT USAGE ON SCHEMA ms_appl, ms_appl_data TO <%= ms_appusr %>, <%= ms_apiusr %>;

-- msdb:statement line=34
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.products TO <%= ms_appusr %>;

-- msdb:statement line=35
GRANT SELECT ON ms_appl_data.products TO <%= ms_apiusr %>;

-- msdb:source "shop/starter_products.sql"

-- msdb:statement line=1 lines=3
INSERT INTO ms_appl_data.products (sku, name, price)
VALUES ('mug', 'Mug', 12.00),
       ('tea', 'Green tea, 100 g', 6.50);

-- msdb:format 1
-- msdb:type msdb_registry
-- msdb:version 1.0.0
-- msdb:transaction true
-- msdb:run_as migrator
-- msdb:per_instance false
-- msdb:checksum sha256:ab82f057902a03fa50c4201b7e9514a6291eb196504ed9dffc2d06dab95edbb5
-- Built by msdb. To change it, edit its sources and run `msdb build`.

-- msdb:source "components/core/schemas/ms_syst.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3 lines=2
COMMENT ON SCHEMA ms_syst IS
    'API views and functions of the system components. Applications are granted these.';

-- msdb:source "components/core/schemas/ms_syst_priv.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst_priv AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=5
GRANT USAGE ON SCHEMA ms_syst_priv TO PUBLIC;

-- msdb:statement line=7
COMMENT ON SCHEMA ms_syst_priv IS 'Internal routines and types of the system components.';

-- msdb:source "components/core/schemas/ms_syst_data.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_syst_data AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3 lines=2
COMMENT ON SCHEMA ms_syst_data IS
    'Tables of the system components. Applications reach them through ms_syst.';

-- msdb:source "components/core/schemas/ms_appl.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl IS 'API views and functions of the application.';

-- msdb:source "components/core/schemas/ms_appl_priv.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl_priv AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl_priv IS 'Internal routines and types of the application.';

-- msdb:source "components/core/schemas/ms_appl_data.sql"

-- msdb:statement line=1
CREATE SCHEMA ms_appl_data AUTHORIZATION <%= ms_owner %>;

-- msdb:statement line=3
COMMENT ON SCHEMA ms_appl_data IS 'Tables of the application.';

-- msdb:source "components/core/functions/uuid_generate_v7.sql"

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

-- msdb:source "components/core/functions/get_exception_details.sql"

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

-- msdb:source "components/core/functions/get_plain_table.sql"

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

-- msdb:source "components/core/functions/trig_b_iu_set_diagnostic_columns.sql"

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

-- msdb:source "components/core/functions/get_random_string.sql"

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

-- msdb:source "components/core/functions/nonstandard_encode.sql"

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

-- msdb:source "components/core/functions/nonstandard_decode.sql"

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

-- msdb:source "components/core/functions/encode_base32.sql"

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

-- msdb:source "components/core/functions/decode_base32.sql"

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

-- msdb:source "components/core/functions/encode_base36.sql"

-- msdb:statement line=1 lines=4
CREATE OR REPLACE FUNCTION ms_syst_priv.encode_base36(p_value bigint)
RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_encode(36, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', p_value);

-- msdb:statement line=6
REVOKE ALL ON FUNCTION ms_syst_priv.encode_base36 FROM PUBLIC;

-- msdb:statement line=8
COMMENT ON FUNCTION ms_syst_priv.encode_base36 IS 'Writes a number in base 36, in upper case.';

-- msdb:source "components/core/functions/decode_base36.sql"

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

-- msdb:source "components/core/functions/is_parent_record_referenced.sql"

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

-- msdb:source "components/comments/types/comments_apiview_update_modes.sql"

-- msdb:statement line=1
CREATE TYPE ms_syst_priv.comments_apiview_update_modes AS ENUM ('always', 'maint', 'never');

-- msdb:statement line=3 lines=3
COMMENT ON TYPE ms_syst_priv.comments_apiview_update_modes IS
    'When a column of a system-defined record can be updated through an API view: always, only if '
    'the record is user maintainable, or never.';

-- msdb:source "components/comments/types/comments_config_table_column.sql"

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

-- msdb:source "components/comments/types/comments_config_table.sql"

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

-- msdb:source "components/comments/types/comments_config_apiview_column.sql"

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

-- msdb:source "components/comments/types/comments_config_apiview.sql"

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

-- msdb:source "components/comments/types/comments_config_function_param.sql"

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

-- msdb:source "components/comments/types/comments_config_function.sql"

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

-- msdb:source "components/comments/functions/format_comment_section.sql"

-- msdb:statement line=1 lines=4
CREATE OR REPLACE FUNCTION ms_syst_priv.format_comment_section(p_heading text, p_body text)
RETURNS text
LANGUAGE sql IMMUTABLE
RETURN coalesce(E'\n\n**' || p_heading || E'**\n\n' || nullif(p_body, ''), '');

-- msdb:statement line=6
REVOKE ALL ON FUNCTION ms_syst_priv.format_comment_section FROM PUBLIC;

-- msdb:source "components/comments/functions/get_named_routines.sql"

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

-- msdb:source "components/comments/functions/format_trigger_comment.sql"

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

-- msdb:source "components/comments/functions/generate_comments_function.sql"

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

-- msdb:source "components/comments/functions/generate_comments_copy_function.sql"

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

-- msdb:source "components/comments/functions/get_named_relation.sql"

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

-- msdb:source "components/comments/functions/set_relation_comment.sql"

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

-- msdb:source "components/comments/functions/set_column_comment.sql"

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

-- msdb:source "components/comments/functions/append_direct_usage.sql"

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

-- msdb:source "components/comments/functions/get_inherited_comment.sql"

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

-- msdb:source "components/comments/functions/format_operations_comment.sql"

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

-- msdb:source "components/comments/functions/get_common_columns.sql"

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

-- msdb:source "components/comments/functions/generate_comments_table_column.sql"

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

-- msdb:source "components/comments/functions/generate_comments_table_common_columns.sql"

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

-- msdb:source "components/comments/functions/generate_comments_table.sql"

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

-- msdb:source "components/comments/functions/generate_comments_apiview_column.sql"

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

-- msdb:source "components/comments/functions/generate_comments_apiview_common_columns.sql"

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

-- msdb:source "components/comments/functions/generate_comments_apiview.sql"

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

-- msdb:source "components/comments/documentation/bootstrap.sql"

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

-- msdb:source "components/comments/documentation/core/uuid_generate_v7.sql"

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

-- msdb:source "components/comments/documentation/core/get_exception_details.sql"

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

-- msdb:source "components/comments/documentation/core/get_plain_table.sql"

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

-- msdb:source "components/comments/documentation/core/trig_b_iu_set_diagnostic_columns.sql"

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

-- msdb:source "components/comments/documentation/core/get_random_string.sql"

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

-- msdb:source "components/comments/documentation/core/nonstandard_encode.sql"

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

-- msdb:source "components/comments/documentation/core/nonstandard_decode.sql"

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

-- msdb:source "components/comments/documentation/core/encode_base32.sql"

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

-- msdb:source "components/comments/documentation/core/decode_base32.sql"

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

-- msdb:source "components/comments/documentation/core/encode_base36.sql"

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

-- msdb:source "components/comments/documentation/core/decode_base36.sql"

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

-- msdb:source "components/comments/documentation/core/is_parent_record_referenced.sql"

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

-- msdb:source "components/enums/functions/lock_enum.sql"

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

-- msdb:source "components/enums/functions/trig_b_u_keep_enum_id.sql"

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

-- msdb:source "components/enums/functions/trig_b_i_enum_functional_type_check.sql"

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

-- msdb:source "components/enums/functions/trig_b_iu_enum_item_defaults.sql"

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

-- msdb:source "components/enums/functions/trig_b_iu_enum_item_functional_type.sql"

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

-- msdb:source "components/enums/functions/trig_a_iu_enum_item_single_default.sql"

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

-- msdb:source "components/enums/functions/trig_a_iu_enum_item_sort_order.sql"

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

-- msdb:source "components/enums/tables/syst_enums.sql"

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

-- msdb:source "components/enums/tables/syst_enum_functional_types.sql"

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

-- msdb:source "components/enums/tables/syst_enum_items.sql"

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

-- msdb:source "components/enums/functions/get_permitted_changes.sql"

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

-- msdb:source "components/enums/functions/trig_i_iud_syst_enums.sql"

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

-- msdb:source "components/enums/views/syst_enums.sql"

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

-- msdb:source "components/enums/functions/trig_i_iud_syst_enum_functional_types.sql"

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

-- msdb:source "components/enums/views/syst_enum_functional_types.sql"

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

-- msdb:source "components/enums/functions/trig_i_iud_syst_enum_items.sql"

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

-- msdb:source "components/enums/views/syst_enum_items.sql"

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

-- msdb:source "components/enums/functions/trig_a_iu_enum_item_check.sql"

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

-- msdb:source "components/enums/functions/check_enum_definition.sql"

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

-- msdb:source "components/enums/functions/initialize_enum.sql"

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

-- msdb:source "components/instance/enums/owner_states.sql"

-- msdb:statement line=1 lines=79
CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "owner_states",
  "display_name": "Owner states",
  "syst_description": "Where an owner is in its life.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [
    {
      "internal_name": "owner_states_active",
      "display_name": "Owner states / Active",
      "external_name": "Active",
      "syst_description": "The owner is a current customer."
    },
    {
      "internal_name": "owner_states_suspended",
      "display_name": "Owner states / Suspended",
      "external_name": "Suspended",
      "syst_description": "The owner is locked out for the time being."
    },
    {
      "internal_name": "owner_states_inactive",
      "display_name": "Owner states / Inactive",
      "external_name": "Inactive",
      "syst_description": "The owner has left, and its data is kept."
    },
    {
      "internal_name": "owner_states_purge_eligible",
      "display_name": "Owner states / Purge eligible",
      "external_name": "Purge eligible",
      "syst_description": "The owner may be deleted."
    }
  ],
  "enum_items": [
    {
      "internal_name": "owner_states_sysdef_active",
      "display_name": "Owner states / Active",
      "external_name": "Active",
      "functional_type_name": "owner_states_active",
      "enum_default": true,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner is a current customer."
    },
    {
      "internal_name": "owner_states_sysdef_suspended",
      "display_name": "Owner states / Suspended",
      "external_name": "Suspended",
      "functional_type_name": "owner_states_suspended",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner is locked out for the time being."
    },
    {
      "internal_name": "owner_states_sysdef_inactive",
      "display_name": "Owner states / Inactive",
      "external_name": "Inactive",
      "functional_type_name": "owner_states_inactive",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner has left, and its data is kept."
    },
    {
      "internal_name": "owner_states_sysdef_purge_eligible",
      "display_name": "Owner states / Purge eligible",
      "external_name": "Purge eligible",
      "functional_type_name": "owner_states_purge_eligible",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The owner may be deleted."
    }
  ]
}$json$);

-- msdb:source "components/instance/enums/instance_states.sql"

-- msdb:statement line=1 lines=164
CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "instance_states",
  "display_name": "Instance states",
  "syst_description": "Where an instance is in its life.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [
    {
      "internal_name": "instance_states_uninitialized",
      "display_name": "Instance states / Uninitialized",
      "external_name": "Uninitialized",
      "syst_description": "The instance is registered and has no datastore yet."
    },
    {
      "internal_name": "instance_states_initializing",
      "display_name": "Instance states / Initializing",
      "external_name": "Initializing",
      "syst_description": "The database and roles are being created."
    },
    {
      "internal_name": "instance_states_initialized",
      "display_name": "Instance states / Initialized",
      "external_name": "Initialized",
      "syst_description": "The database and roles exist, ready to be migrated."
    },
    {
      "internal_name": "instance_states_migrating",
      "display_name": "Instance states / Migrating",
      "external_name": "Migrating",
      "syst_description": "Migrations are being applied."
    },
    {
      "internal_name": "instance_states_active",
      "display_name": "Instance states / Active",
      "external_name": "Active",
      "syst_description": "The instance is ready for use."
    },
    {
      "internal_name": "instance_states_suspended",
      "display_name": "Instance states / Suspended",
      "external_name": "Suspended",
      "syst_description": "The instance is locked for the time being."
    },
    {
      "internal_name": "instance_states_inactive",
      "display_name": "Instance states / Inactive",
      "external_name": "Inactive",
      "syst_description": "The instance is out of use, and its data is kept."
    },
    {
      "internal_name": "instance_states_failed",
      "display_name": "Instance states / Failed",
      "external_name": "Failed",
      "syst_description": "Creating or migrating the datastore went wrong."
    },
    {
      "internal_name": "instance_states_purge_eligible",
      "display_name": "Instance states / Purge eligible",
      "external_name": "Purge eligible",
      "syst_description": "The instance and its data may be deleted."
    }
  ],
  "enum_items": [
    {
      "internal_name": "instance_states_sysdef_uninitialized",
      "display_name": "Instance states / Uninitialized",
      "external_name": "Uninitialized",
      "functional_type_name": "instance_states_uninitialized",
      "enum_default": true,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is registered and has no datastore yet."
    },
    {
      "internal_name": "instance_states_sysdef_initializing",
      "display_name": "Instance states / Initializing",
      "external_name": "Initializing",
      "functional_type_name": "instance_states_initializing",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The database and roles are being created."
    },
    {
      "internal_name": "instance_states_sysdef_initialized",
      "display_name": "Instance states / Initialized",
      "external_name": "Initialized",
      "functional_type_name": "instance_states_initialized",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The database and roles exist, ready to be migrated."
    },
    {
      "internal_name": "instance_states_sysdef_migrating",
      "display_name": "Instance states / Migrating",
      "external_name": "Migrating",
      "functional_type_name": "instance_states_migrating",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Migrations are being applied."
    },
    {
      "internal_name": "instance_states_sysdef_active",
      "display_name": "Instance states / Active",
      "external_name": "Active",
      "functional_type_name": "instance_states_active",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is ready for use."
    },
    {
      "internal_name": "instance_states_sysdef_suspended",
      "display_name": "Instance states / Suspended",
      "external_name": "Suspended",
      "functional_type_name": "instance_states_suspended",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is locked for the time being."
    },
    {
      "internal_name": "instance_states_sysdef_inactive",
      "display_name": "Instance states / Inactive",
      "external_name": "Inactive",
      "functional_type_name": "instance_states_inactive",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance is out of use, and its data is kept."
    },
    {
      "internal_name": "instance_states_sysdef_failed",
      "display_name": "Instance states / Failed",
      "external_name": "Failed",
      "functional_type_name": "instance_states_failed",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "Creating or migrating the datastore went wrong."
    },
    {
      "internal_name": "instance_states_sysdef_purge_eligible",
      "display_name": "Instance states / Purge eligible",
      "external_name": "Purge eligible",
      "functional_type_name": "instance_states_purge_eligible",
      "enum_default": false,
      "functional_type_default": true,
      "syst_defined": true,
      "user_maintainable": false,
      "syst_description": "The instance and its data may be deleted."
    }
  ]
}$json$);

-- msdb:source "components/instance/enums/instance_types.sql"

-- msdb:statement line=1 lines=9
CALL ms_syst_priv.initialize_enum($json${
  "internal_name": "instance_types",
  "display_name": "Instance types",
  "syst_description": "Classes of instance, placed by the user option allowed_server_pools.",
  "syst_defined": true,
  "user_maintainable": true,
  "functional_types": [],
  "enum_items": []
}$json$);

-- msdb:source "components/instance/views/syst_states.sql"

-- msdb:statement line=1 lines=17
CREATE VIEW ms_syst.syst_states AS
SELECT
    item.id,
    split_part(enum.internal_name, '_', 1) AS subject,
    substr(functional_type.internal_name, length(enum.internal_name) + 2) AS state,
    item.internal_name,
    item.display_name,
    item.enum_default,
    item.functional_type_default,
    item.diag_timestamp_created,
    item.diag_timestamp_modified,
    item.diag_row_version
FROM ms_syst_data.syst_enum_items item
JOIN ms_syst_data.syst_enums enum ON enum.id = item.enum_id
JOIN ms_syst_data.syst_enum_functional_types functional_type
    ON functional_type.id = item.functional_type_id
WHERE enum.internal_name IN ('owner_states', 'instance_states');

-- msdb:statement line=19 lines=20
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_enum_items",
  "view_schema": "ms_syst",
  "view_name": "syst_states",
  "override_description": "The states that owners and instances can be in, with their short names.",
  "user_insert": false,
  "user_update": false,
  "user_delete": false,
  "syst_records": true,
  "columns": [
    { "column_name": "subject", "override_description": "What has this state: owner or instance." },
    { "column_name": "state", "override_description": "The short name of the functional type." },
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "enum_default" },
    { "column_name": "functional_type_default" }
  ]
}$json$));

-- msdb:source "components/instance/functions/trig_b_i_set_display_name.sql"

-- msdb:statement line=1 lines=9
CREATE FUNCTION ms_syst_priv.trig_b_i_set_display_name()
RETURNS trigger
LANGUAGE plpgsql
AS $$
BEGIN
    NEW.display_name := NEW.internal_name;
    RETURN NEW;
END;
$$;

-- msdb:statement line=11
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_i_set_display_name() FROM PUBLIC;

-- msdb:statement line=13 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_i_set_display_name",
  "description": "Gives a new record its internal name as its display name.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i"]
}$json$));

-- msdb:source "components/instance/functions/trig_b_i_set_default_state.sql"

-- msdb:statement line=1 lines=21
CREATE FUNCTION ms_syst_priv.trig_b_i_set_default_state()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_shipped text[] := '{owner_states_sysdef_active, instance_states_sysdef_uninitialized}';
    v_state_id uuid := (
        SELECT id FROM ms_syst.syst_states
        WHERE subject = tg_argv[0] AND (enum_default OR internal_name = ANY (v_shipped))
        ORDER BY enum_default DESC LIMIT 1);
BEGIN
    IF tg_argv[0] = 'owner' THEN
        NEW.owner_state_id := v_state_id;
    ELSE
        NEW.instance_state_id := v_state_id;
    END IF;
    RETURN NEW;
END;
$$;

-- msdb:statement line=23
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_i_set_default_state() FROM PUBLIC;

-- msdb:statement line=25 lines=12
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_i_set_default_state",
  "description": "Puts a new owner or instance in the default state, or else in the first one.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "Either owner or instance." }
  ]
}$json$));

-- msdb:source "components/instance/functions/trig_b_u_refuse_change.sql"

-- msdb:statement line=1 lines=18
CREATE FUNCTION ms_syst_priv.trig_b_u_refuse_change()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    RAISE EXCEPTION USING
        MESSAGE = format('These columns of %s cannot be changed: %s.', tg_table_name, tg_argv[0]),
        ERRCODE = 'PM303',
        TABLE = tg_table_name,
        DETAIL = ms_syst_priv.get_exception_details(
            'ms_syst_priv', 'trig_b_u_refuse_change',
            'fixed_column', 'PM303',
            jsonb_build_object('id', OLD.id),
            NULL);
END;
$$;

-- msdb:statement line=20
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_u_refuse_change() FROM PUBLIC;

-- msdb:statement line=22 lines=12
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_u_refuse_change",
  "description": "Refuses an update. The trigger's WHEN clause says which changes are refused.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["u"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "The fixed columns, for the message." }
  ]
}$json$));

-- msdb:source "components/instance/functions/trig_b_d_require_purge_eligible.sql"

-- msdb:statement line=1 lines=26
CREATE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_state text :=
        (SELECT state FROM ms_syst.syst_states WHERE id = (to_jsonb(OLD) ->> tg_argv[0])::uuid);
BEGIN
    IF v_state <> 'purge_eligible' THEN
        RAISE EXCEPTION USING
            MESSAGE = format(
                '"%s" is %s. Only what is purge_eligible can be deleted.',
                OLD.internal_name, v_state),
            ERRCODE = 'PM302',
            TABLE = tg_table_name,
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_d_require_purge_eligible',
                'not_purge_eligible', 'PM302',
                jsonb_build_object('id', OLD.id, 'state', v_state),
                NULL);
    END IF;
    RETURN OLD;
END;
$$;

-- msdb:statement line=28
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible() FROM PUBLIC;

-- msdb:statement line=30 lines=12
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_d_require_purge_eligible",
  "description": "Lets an owner or instance be deleted only when it is purge-eligible.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["d"],
  "params": [
    { "param_name": "tg_argv[0]", "description": "The column that holds the state." }
  ]
}$json$));

-- msdb:source "components/instance/functions/trig_a_iu_record_owner_state.sql"

-- msdb:statement line=1 lines=16
CREATE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_owner_state_changes (owner_id, from_state, to_state, reason)
    VALUES (
        NEW.id,
        (SELECT state FROM ms_syst.syst_states WHERE id = OLD.owner_state_id),
        (SELECT state FROM ms_syst.syst_states WHERE id = NEW.owner_state_id),
        nullif(current_setting('msdb.state_reason', true), ''));
    RETURN NULL;
END;
$$;

-- msdb:statement line=18
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_iu_record_owner_state() FROM PUBLIC;

-- msdb:statement line=20 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_iu_record_owner_state",
  "description": "Adds to an owner's history, with the setting msdb.state_reason as the reason.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i", "u"]
}$json$));

-- msdb:source "components/instance/functions/trig_a_iu_record_instance_state.sql"

-- msdb:statement line=1 lines=16
CREATE FUNCTION ms_syst_priv.trig_a_iu_record_instance_state()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_instance_state_changes (instance_id, from_state, to_state, reason)
    VALUES (
        NEW.id,
        (SELECT state FROM ms_syst.syst_states WHERE id = OLD.instance_state_id),
        (SELECT state FROM ms_syst.syst_states WHERE id = NEW.instance_state_id),
        nullif(current_setting('msdb.state_reason', true), ''));
    RETURN NULL;
END;
$$;

-- msdb:statement line=18
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_iu_record_instance_state() FROM PUBLIC;

-- msdb:statement line=20 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_iu_record_instance_state",
  "description": "Adds to an instance's history, with the setting msdb.state_reason as the reason.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i", "u"]
}$json$));

-- msdb:source "components/instance/functions/trig_b_iu_lock_application.sql"

-- msdb:statement line=1 lines=12
CREATE FUNCTION ms_syst_priv.trig_b_iu_lock_application()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- Their foreign key checks wait for this lock, so the later transaction sees the earlier one.
    PERFORM FROM ms_syst_data.syst_applications WHERE id = NEW.application_id FOR UPDATE;
    RETURN NEW;
END;
$$;

-- msdb:statement line=14
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_iu_lock_application() FROM PUBLIC;

-- msdb:statement line=16 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_iu_lock_application",
  "description": "Keeps instances and types from joining an application while its contexts change.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["i", "u"]
}$json$));

-- msdb:source "components/instance/functions/trig_a_i_spread_new_context.sql"

-- msdb:statement line=1 lines=22
CREATE FUNCTION ms_syst_priv.trig_a_i_spread_new_context()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_instance_type_contexts
        (instance_type_application_id, application_context_id, default_db_pool_size)
    SELECT id, NEW.id, NEW.default_db_pool_size
    FROM ms_syst_data.syst_instance_type_applications
    WHERE application_id = NEW.application_id;

    INSERT INTO ms_syst_data.syst_instance_contexts
        (instance_id, application_context_id, start_context, db_pool_size)
    SELECT id, NEW.id, NEW.start_context, NEW.default_db_pool_size
    FROM ms_syst_data.syst_instances
    WHERE application_id = NEW.application_id;

    RETURN NULL;
END;
$$;

-- msdb:statement line=24
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_i_spread_new_context() FROM PUBLIC;

-- msdb:statement line=26 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_i_spread_new_context",
  "description": "Gives a new application context to the application's types and instances.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i"]
}$json$));

-- msdb:source "components/instance/functions/trig_a_u_spread_context_change.sql"

-- msdb:statement line=1 lines=27
CREATE FUNCTION ms_syst_priv.trig_a_u_spread_context_change()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- A size that differs from the old default was chosen by someone, and stays.
    IF NEW.default_db_pool_size <> OLD.default_db_pool_size THEN
        UPDATE ms_syst_data.syst_instance_type_contexts
        SET default_db_pool_size = NEW.default_db_pool_size
        WHERE application_context_id = NEW.id AND default_db_pool_size = OLD.default_db_pool_size;

        UPDATE ms_syst_data.syst_instance_contexts
        SET db_pool_size = NEW.default_db_pool_size
        WHERE application_context_id = NEW.id AND db_pool_size = OLD.default_db_pool_size;
    END IF;

    IF NEW.login_context <> OLD.login_context THEN
        UPDATE ms_syst_data.syst_instance_contexts
        SET start_context = NEW.start_context
        WHERE application_context_id = NEW.id AND start_context <> NEW.start_context;
    END IF;

    RETURN NULL;
END;
$$;

-- msdb:statement line=29
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_u_spread_context_change() FROM PUBLIC;

-- msdb:statement line=31 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_u_spread_context_change",
  "description": "Passes a changed pool size or login on to the contexts derived from this one.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["u"]
}$json$));

-- msdb:source "components/instance/functions/trig_a_i_create_type_contexts.sql"

-- msdb:statement line=1 lines=16
CREATE FUNCTION ms_syst_priv.trig_a_i_create_type_contexts()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    INSERT INTO ms_syst_data.syst_instance_type_contexts
        (instance_type_application_id, application_context_id, default_db_pool_size)
    SELECT NEW.id, id, default_db_pool_size
    FROM ms_syst_data.syst_application_contexts
    WHERE application_id = NEW.application_id;

    RETURN NULL;
END;
$$;

-- msdb:statement line=18
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_i_create_type_contexts() FROM PUBLIC;

-- msdb:statement line=20 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_i_create_type_contexts",
  "description": "Gives a new type application a type context for each context of the application.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i"]
}$json$));

-- msdb:source "components/instance/functions/trig_a_i_create_instance_contexts.sql"

-- msdb:statement line=1 lines=39
CREATE FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_type_application_id uuid;
BEGIN
    SELECT id INTO v_type_application_id
    FROM ms_syst_data.syst_instance_type_applications
    WHERE instance_type_id = NEW.instance_type_id AND application_id = NEW.application_id
    FOR KEY SHARE;

    IF NOT FOUND THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The instance type does not support the application.',
            ERRCODE = 'PM301',
            TABLE = tg_table_name,
            COLUMN = 'instance_type_id',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_a_i_create_instance_contexts',
                'unsupported_application', 'PM301',
                jsonb_build_object(
                    'type', NEW.instance_type_id, 'application', NEW.application_id),
                NULL);
    END IF;

    INSERT INTO ms_syst_data.syst_instance_contexts
        (instance_id, application_context_id, start_context, db_pool_size)
    SELECT NEW.id, context.id, context.start_context, defaults.default_db_pool_size
    FROM ms_syst_data.syst_instance_type_contexts defaults
    JOIN ms_syst_data.syst_application_contexts context
        ON context.id = defaults.application_context_id
    WHERE defaults.instance_type_application_id = v_type_application_id;

    RETURN NULL;
END;
$$;

-- msdb:statement line=41
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts() FROM PUBLIC;

-- msdb:statement line=43 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_a_i_create_instance_contexts",
  "description": "Gives a new instance its contexts, with the pool sizes of its type.",
  "trigger_function": true,
  "trigger_timing": ["a"],
  "trigger_ops": ["i"]
}$json$));

-- msdb:source "components/instance/functions/trig_b_u_require_login_context.sql"

-- msdb:statement line=1 lines=25
CREATE FUNCTION ms_syst_priv.trig_b_u_require_login_context()
RETURNS trigger
LANGUAGE plpgsql
SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    IF NOT (
        SELECT login_context FROM ms_syst_data.syst_application_contexts
        WHERE id = NEW.application_context_id
    ) THEN
        RAISE EXCEPTION USING
            MESSAGE = 'A context that cannot log in cannot start.',
            ERRCODE = 'PM304',
            TABLE = tg_table_name,
            COLUMN = 'start_context',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'trig_b_u_require_login_context',
                'context_cannot_start', 'PM304',
                jsonb_build_object('id', NEW.id),
                NULL);
    END IF;
    RETURN NEW;
END;
$$;

-- msdb:statement line=27
REVOKE EXECUTE ON FUNCTION ms_syst_priv.trig_b_u_require_login_context() FROM PUBLIC;

-- msdb:statement line=29 lines=9
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "trig_b_u_require_login_context",
  "description": "Lets an instance context start only when its application context can log in.",
  "trigger_function": true,
  "trigger_timing": ["b"],
  "trigger_ops": ["u"]
}$json$));

-- msdb:source "components/instance/tables/syst_owners.sql"

-- msdb:statement line=1 lines=20
CREATE TABLE ms_syst_data.syst_owners (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    owner_state_id uuid NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_owners_pk PRIMARY KEY (id),
    CONSTRAINT syst_owners_owner_state_id_fk
        FOREIGN KEY (owner_state_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_owners_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_owners_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_owners_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_owners_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500)
);

-- msdb:statement line=22 lines=2
CREATE INDEX syst_owners_owner_state_id_idx
    ON ms_syst_data.syst_owners (owner_state_id);

-- msdb:statement line=25 lines=5
CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

-- msdb:statement line=31 lines=4
CREATE TRIGGER a50_trig_a_i_owner_state_check
    AFTER INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'owner_states', 'owner_state_id');

-- msdb:statement line=36 lines=6
CREATE TRIGGER a50_trig_a_u_owner_state_check
    AFTER UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (OLD.owner_state_id IS DISTINCT FROM NEW.owner_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'owner_states', 'owner_state_id');

-- msdb:statement line=43 lines=3
CREATE TRIGGER a50_trig_b_d_require_purge_eligible
    BEFORE DELETE ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible('owner_state_id');

-- msdb:statement line=47 lines=5
CREATE TRIGGER b50_trig_b_i_set_default_state
    BEFORE INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (NEW.owner_state_id IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_default_state('owner');

-- msdb:statement line=53 lines=3
CREATE TRIGGER z50_trig_a_i_record_owner_state
    AFTER INSERT ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state();

-- msdb:statement line=57 lines=5
CREATE TRIGGER z50_trig_a_u_record_owner_state
    AFTER UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW
    WHEN (OLD.owner_state_id IS DISTINCT FROM NEW.owner_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_owner_state();

-- msdb:statement line=63 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owners
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=67 lines=14
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owners",
  "description": "The customers. Each has any number of instances.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the owner. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "owner_state_id",
      "description": "An item of owner_states. Defaults to the default item." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_applications.sql"

-- msdb:statement line=1 lines=18
CREATE TABLE ms_syst_data.syst_applications (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    syst_description text NOT NULL DEFAULT '',
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_applications_pk PRIMARY KEY (id),
    CONSTRAINT syst_applications_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_applications_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_applications_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_applications_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500)
);

-- msdb:statement line=20 lines=5
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_applications
    FOR EACH ROW
    WHEN (OLD.internal_name IS DISTINCT FROM NEW.internal_name)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('internal_name');

-- msdb:statement line=26 lines=5
CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_applications
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

-- msdb:statement line=32 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=36 lines=13
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_applications",
  "description": "The programs that have instances. The name of each is its datastore type.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the application. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "syst_description", "description": "What the application is for." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_application_contexts.sql"

-- msdb:statement line=1 lines=33
CREATE TABLE ms_syst_data.syst_application_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    application_id uuid NOT NULL,
    description text NOT NULL DEFAULT '',
    start_context boolean NOT NULL,
    login_context boolean NOT NULL,
    database_owner_context boolean NOT NULL DEFAULT false,
    default_db_pool_size integer NOT NULL DEFAULT 0,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_application_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_application_contexts_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications ON DELETE CASCADE,
    CONSTRAINT syst_application_contexts_internal_name_udx UNIQUE (application_id, internal_name),
    CONSTRAINT syst_application_contexts_internal_name_chk
        CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_application_contexts_display_name_udx UNIQUE (application_id, display_name),
    CONSTRAINT syst_application_contexts_display_name_chk
        CHECK (length(display_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_application_contexts_start_context_chk
        CHECK (login_context OR NOT start_context),
    CONSTRAINT syst_application_contexts_login_context_chk
        CHECK (NOT (login_context AND database_owner_context)),
    CONSTRAINT syst_application_contexts_default_db_pool_size_chk
        CHECK (default_db_pool_size >= 0)
);

-- msdb:statement line=35 lines=3
CREATE UNIQUE INDEX syst_application_contexts_database_owner_context_udx
    ON ms_syst_data.syst_application_contexts (application_id)
    WHERE database_owner_context;

-- msdb:statement line=39 lines=8
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (OLD.internal_name IS DISTINCT FROM NEW.internal_name
        OR OLD.application_id IS DISTINCT FROM NEW.application_id
        OR OLD.database_owner_context IS DISTINCT FROM NEW.database_owner_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'internal_name, application_id, database_owner_context');

-- msdb:statement line=48 lines=3
CREATE TRIGGER a20_trig_b_i_lock_application
    BEFORE INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_application();

-- msdb:statement line=52 lines=6
CREATE TRIGGER a20_trig_b_u_lock_application
    BEFORE UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (OLD.default_db_pool_size IS DISTINCT FROM NEW.default_db_pool_size
        OR OLD.login_context IS DISTINCT FROM NEW.login_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_application();

-- msdb:statement line=59 lines=5
CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

-- msdb:statement line=65 lines=3
CREATE TRIGGER b50_trig_a_i_spread_new_context
    AFTER INSERT ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_spread_new_context();

-- msdb:statement line=69 lines=3
CREATE TRIGGER b50_trig_a_u_spread_context_change
    AFTER UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_u_spread_context_change();

-- msdb:statement line=73 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_application_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=77 lines=21
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_application_contexts",
  "description": "The roles that each instance of an application has.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the context. Unique per application." },
    { "column_name": "display_name",
      "description": "The name people see. Unique per application. Default: internal_name." },
    { "column_name": "application_id", "description": "The application that uses the context." },
    { "column_name": "description", "description": "What the role is for." },
    { "column_name": "start_context",
      "description": "Whether new instances connect as this context when they start." },
    { "column_name": "login_context", "description": "Whether the role can log in." },
    { "column_name": "database_owner_context",
      "description": "Whether the role owns the database. One at most; it never logs in." },
    { "column_name": "default_db_pool_size",
      "description": "The pool size that type contexts begin with." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_instance_type_applications.sql"

-- msdb:statement line=1 lines=19
CREATE TABLE ms_syst_data.syst_instance_type_applications (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_type_id uuid NOT NULL,
    application_id uuid NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_type_applications_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_type_applications_instance_type_id_fk
        FOREIGN KEY (instance_type_id) REFERENCES ms_syst_data.syst_enum_items ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_applications_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_applications_application_id_udx
        UNIQUE (application_id, instance_type_id)
);

-- msdb:statement line=21 lines=6
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW
    WHEN (OLD.instance_type_id IS DISTINCT FROM NEW.instance_type_id
        OR OLD.application_id IS DISTINCT FROM NEW.application_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('instance_type_id, application_id');

-- msdb:statement line=28 lines=4
CREATE TRIGGER a50_trig_a_i_instance_type_check
    AFTER INSERT ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_types', 'instance_type_id');

-- msdb:statement line=33 lines=3
CREATE TRIGGER b50_trig_a_i_create_type_contexts
    AFTER INSERT ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_create_type_contexts();

-- msdb:statement line=37 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_type_applications
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=41 lines=10
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_applications",
  "description": "Says that instances of an application may have an instance type.",
  "columns": [
    { "column_name": "instance_type_id", "description": "An item of instance_types." },
    { "column_name": "application_id", "description": "The application that the type supports." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_instance_type_contexts.sql"

-- msdb:statement line=1 lines=24
CREATE TABLE ms_syst_data.syst_instance_type_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_type_application_id uuid NOT NULL,
    application_context_id uuid NOT NULL,
    default_db_pool_size integer NOT NULL DEFAULT 0,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_type_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_type_contexts_instance_type_application_id_fk
        FOREIGN KEY (instance_type_application_id)
        REFERENCES ms_syst_data.syst_instance_type_applications ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_contexts_application_context_id_fk
        FOREIGN KEY (application_context_id)
        REFERENCES ms_syst_data.syst_application_contexts ON DELETE CASCADE,
    CONSTRAINT syst_instance_type_contexts_udx
        UNIQUE (instance_type_application_id, application_context_id),
    CONSTRAINT syst_instance_type_contexts_default_db_pool_size_chk
        CHECK (default_db_pool_size >= 0)
);

-- msdb:statement line=26 lines=7
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_type_contexts
    FOR EACH ROW
    WHEN (OLD.instance_type_application_id IS DISTINCT FROM NEW.instance_type_application_id
        OR OLD.application_context_id IS DISTINCT FROM NEW.application_context_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'instance_type_application_id, application_context_id');

-- msdb:statement line=34 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_type_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=38 lines=13
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_contexts",
  "description": "What new instances of a type get for each context. Triggers add the rows.",
  "columns": [
    { "column_name": "instance_type_application_id", "description": "The type and application." },
    { "column_name": "application_context_id",
      "description": "The context that the default is for." },
    { "column_name": "default_db_pool_size",
      "description": "The pool size that instance contexts begin with." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_instances.sql"

-- msdb:statement line=1 lines=39
CREATE TABLE ms_syst_data.syst_instances (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    internal_name text COLLATE "C" NOT NULL,
    display_name text COLLATE "C" NOT NULL,
    application_id uuid NOT NULL,
    instance_type_id uuid NOT NULL,
    instance_state_id uuid NOT NULL,
    owner_id uuid NOT NULL,
    owning_instance_id uuid,
    dbserver_name text NOT NULL,
    instance_code text NOT NULL DEFAULT replace(gen_random_uuid()::text, '-', ''),
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instances_pk PRIMARY KEY (id),
    CONSTRAINT syst_instances_application_id_fk
        FOREIGN KEY (application_id) REFERENCES ms_syst_data.syst_applications,
    CONSTRAINT syst_instances_instance_type_id_fk
        FOREIGN KEY (instance_type_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_instances_instance_state_id_fk
        FOREIGN KEY (instance_state_id) REFERENCES ms_syst_data.syst_enum_items,
    CONSTRAINT syst_instances_owner_id_fk
        FOREIGN KEY (owner_id) REFERENCES ms_syst_data.syst_owners,
    CONSTRAINT syst_instances_owning_instance_id_fk
        FOREIGN KEY (owning_instance_id)
        REFERENCES ms_syst_data.syst_instances ON DELETE SET NULL,
    CONSTRAINT syst_instances_internal_name_udx UNIQUE (internal_name),
    CONSTRAINT syst_instances_internal_name_chk CHECK (length(internal_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_instances_display_name_udx UNIQUE (display_name),
    CONSTRAINT syst_instances_display_name_chk CHECK (length(display_name) BETWEEN 1 AND 500),
    CONSTRAINT syst_instances_owning_instance_id_chk CHECK (owning_instance_id <> id),
    CONSTRAINT syst_instances_dbserver_name_chk CHECK (dbserver_name <> ''),
    CONSTRAINT syst_instances_instance_code_chk
        CHECK (octet_length(instance_code) BETWEEN 8 AND 64)
);

-- msdb:statement line=41 lines=2
CREATE INDEX syst_instances_application_id_idx
    ON ms_syst_data.syst_instances (application_id, internal_name);

-- msdb:statement line=44 lines=2
CREATE INDEX syst_instances_instance_type_id_idx
    ON ms_syst_data.syst_instances (instance_type_id);

-- msdb:statement line=47 lines=2
CREATE INDEX syst_instances_instance_state_id_idx
    ON ms_syst_data.syst_instances (instance_state_id);

-- msdb:statement line=50 lines=2
CREATE INDEX syst_instances_owner_id_idx
    ON ms_syst_data.syst_instances (owner_id);

-- msdb:statement line=53 lines=3
CREATE INDEX syst_instances_owning_instance_id_idx
    ON ms_syst_data.syst_instances (owning_instance_id)
    WHERE owning_instance_id IS NOT NULL;

-- msdb:statement line=57 lines=2
CREATE INDEX syst_instances_dbserver_name_idx
    ON ms_syst_data.syst_instances (dbserver_name);

-- msdb:statement line=60 lines=6
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.application_id IS DISTINCT FROM NEW.application_id
        OR OLD.instance_type_id IS DISTINCT FROM NEW.instance_type_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('application_id, instance_type_id');

-- msdb:statement line=68 lines=6
CREATE TRIGGER a10_trig_b_u_refuse_new_parent
    BEFORE UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.owning_instance_id IS NOT NULL
        AND OLD.owning_instance_id IS DISTINCT FROM NEW.owning_instance_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('owning_instance_id');

-- msdb:statement line=75 lines=4
CREATE TRIGGER a50_trig_a_i_instance_type_check
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_types', 'instance_type_id');

-- msdb:statement line=80 lines=5
CREATE TRIGGER b50_trig_b_i_set_display_name
    BEFORE INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.display_name IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_display_name();

-- msdb:statement line=86 lines=3
CREATE TRIGGER b50_trig_a_i_create_instance_contexts
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_i_create_instance_contexts();

-- msdb:statement line=90 lines=4
CREATE TRIGGER a50_trig_a_i_instance_state_check
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_states', 'instance_state_id');

-- msdb:statement line=95 lines=6
CREATE TRIGGER a50_trig_a_u_instance_state_check
    AFTER UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.instance_state_id IS DISTINCT FROM NEW.instance_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_enum_item_check(
        'instance_states', 'instance_state_id');

-- msdb:statement line=102 lines=4
CREATE TRIGGER a50_trig_b_d_require_purge_eligible
    BEFORE DELETE ON ms_syst_data.syst_instances
    FOR EACH ROW
    EXECUTE FUNCTION ms_syst_priv.trig_b_d_require_purge_eligible('instance_state_id');

-- msdb:statement line=107 lines=5
CREATE TRIGGER b50_trig_b_i_set_default_state
    BEFORE INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (NEW.instance_state_id IS NULL)
    EXECUTE FUNCTION ms_syst_priv.trig_b_i_set_default_state('instance');

-- msdb:statement line=113 lines=3
CREATE TRIGGER z50_trig_a_i_record_instance_state
    AFTER INSERT ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_instance_state();

-- msdb:statement line=117 lines=5
CREATE TRIGGER z50_trig_a_u_record_instance_state
    AFTER UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW
    WHEN (OLD.instance_state_id IS DISTINCT FROM NEW.instance_state_id)
    EXECUTE FUNCTION ms_syst_priv.trig_a_iu_record_instance_state();

-- msdb:statement line=123 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instances
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=127 lines=24
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instances",
  "description": "One row for each tenant's datastore of an application.",
  "columns": [
    { "column_name": "internal_name",
      "description": "The name by which programs know the instance. Unique." },
    { "column_name": "display_name",
      "description": "The name people see. Unique. Default: internal_name." },
    { "column_name": "application_id", "description": "The application that the instance runs." },
    { "column_name": "instance_type_id",
      "description": "The item of instance_types that the instance took its defaults from." },
    { "column_name": "instance_state_id",
      "description": "An item of instance_states. Defaults to the default item." },
    { "column_name": "owner_id", "description": "The customer that the instance belongs to." },
    { "column_name": "owning_instance_id",
      "description": "The parent, as of a sandbox. Cleared when the parent is deleted." },
    { "column_name": "dbserver_name",
      "description": "The name of the server that holds the datastore." },
    { "column_name": "instance_code",
      "description": "Random text for the instance's passwords. The API view leaves it out." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_instance_contexts.sql"

-- msdb:statement line=1 lines=22
CREATE TABLE ms_syst_data.syst_instance_contexts (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_id uuid NOT NULL,
    application_context_id uuid NOT NULL,
    start_context boolean NOT NULL,
    db_pool_size integer NOT NULL,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_contexts_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_contexts_instance_id_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    CONSTRAINT syst_instance_contexts_application_context_id_fk
        FOREIGN KEY (application_context_id)
        REFERENCES ms_syst_data.syst_application_contexts ON DELETE CASCADE,
    CONSTRAINT syst_instance_contexts_udx UNIQUE (instance_id, application_context_id),
    CONSTRAINT syst_instance_contexts_db_pool_size_chk CHECK (db_pool_size >= 0)
);

-- msdb:statement line=24 lines=2
CREATE INDEX syst_instance_contexts_application_context_id_idx
    ON ms_syst_data.syst_instance_contexts (application_context_id);

-- msdb:statement line=27 lines=7
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW
    WHEN (OLD.instance_id IS DISTINCT FROM NEW.instance_id
        OR OLD.application_context_id IS DISTINCT FROM NEW.application_context_id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change(
        'instance_id, application_context_id');

-- msdb:statement line=35 lines=5
CREATE TRIGGER c50_trig_b_u_require_login_context
    BEFORE UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW
    WHEN (NEW.start_context AND NOT OLD.start_context)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_require_login_context();

-- msdb:statement line=41 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_contexts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=45 lines=15
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_contexts",
  "description": "How one instance uses one context. Triggers add and remove the rows.",
  "columns": [
    { "column_name": "instance_id", "description": "The instance that has the context." },
    { "column_name": "application_context_id",
      "description": "The context that this one derives from." },
    { "column_name": "start_context",
      "description": "Whether the instance connects as this context when it starts." },
    { "column_name": "db_pool_size",
      "description": "The most connections that a pool of this context opens." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_owner_state_changes.sql"

-- msdb:statement line=1 lines=18
CREATE TABLE ms_syst_data.syst_owner_state_changes (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    owner_id uuid NOT NULL,
    change_number bigint GENERATED ALWAYS AS IDENTITY,
    from_state text,
    to_state text NOT NULL,
    reason text,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_owner_state_changes_pk PRIMARY KEY (id),
    CONSTRAINT syst_owner_state_changes_owner_id_fk
        FOREIGN KEY (owner_id) REFERENCES ms_syst_data.syst_owners ON DELETE CASCADE
);

-- msdb:statement line=20 lines=2
CREATE INDEX syst_owner_state_changes_owner_id_idx
    ON ms_syst_data.syst_owner_state_changes (owner_id, change_number);

-- msdb:statement line=23 lines=3
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_owner_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('all of them');

-- msdb:statement line=27 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owner_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=31 lines=16
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owner_state_changes",
  "description": "Every state that an owner has had. The diagnostic columns say when and who.",
  "columns": [
    { "column_name": "owner_id", "description": "The owner whose state changed." },
    { "column_name": "change_number",
      "description": "Rises with each change, even when the clock does not." },
    { "column_name": "from_state",
      "description": "The short name of the state before. NULL when the owner was created." },
    { "column_name": "to_state", "description": "The short name of the state after." },
    { "column_name": "reason",
      "description": "The value of the setting msdb.state_reason at the time." }
  ]
}$json$));

-- msdb:source "components/instance/tables/syst_instance_state_changes.sql"

-- msdb:statement line=1 lines=18
CREATE TABLE ms_syst_data.syst_instance_state_changes (
    id uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    instance_id uuid NOT NULL,
    change_number bigint GENERATED ALWAYS AS IDENTITY,
    from_state text,
    to_state text NOT NULL,
    reason text,
    diag_timestamp_created timestamptz NOT NULL DEFAULT now(),
    diag_role_created text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified text NOT NULL DEFAULT session_user,
    diag_row_version bigint NOT NULL DEFAULT 1,
    diag_update_count bigint NOT NULL DEFAULT 0,
    CONSTRAINT syst_instance_state_changes_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_state_changes_instance_id_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE
);

-- msdb:statement line=20 lines=2
CREATE INDEX syst_instance_state_changes_instance_id_idx
    ON ms_syst_data.syst_instance_state_changes (instance_id, change_number);

-- msdb:statement line=23 lines=3
CREATE TRIGGER a10_trig_b_u_refuse_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_change('all of them');

-- msdb:statement line=27 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_state_changes
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=31 lines=16
SELECT ms_syst_priv.generate_comments_table(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_table, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_state_changes",
  "description": "Every state that an instance has had. The diagnostic columns say when and who.",
  "columns": [
    { "column_name": "instance_id", "description": "The instance whose state changed." },
    { "column_name": "change_number",
      "description": "Rises with each change, even when the clock does not." },
    { "column_name": "from_state",
      "description": "The short name of the state before. NULL when the instance was created." },
    { "column_name": "to_state", "description": "The short name of the state after." },
    { "column_name": "reason",
      "description": "The value of the setting msdb.state_reason at the time." }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_owners.sql"

-- msdb:statement line=1 lines=14
CREATE VIEW ms_syst.syst_owners AS
SELECT
    id,
    internal_name,
    display_name,
    owner_state_id,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_owners;

-- msdb:statement line=16 lines=12
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owners",
  "view_schema": "ms_syst",
  "view_name": "syst_owners",
  "columns": [
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "owner_state_id" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_applications.sql"

-- msdb:statement line=1 lines=14
CREATE VIEW ms_syst.syst_applications AS
SELECT
    id,
    internal_name,
    display_name,
    syst_description,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_applications;

-- msdb:statement line=16 lines=12
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_applications",
  "view_schema": "ms_syst",
  "view_name": "syst_applications",
  "columns": [
    { "column_name": "internal_name", "user_update": false },
    { "column_name": "display_name" },
    { "column_name": "syst_description" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_application_contexts.sql"

-- msdb:statement line=1 lines=19
CREATE VIEW ms_syst.syst_application_contexts AS
SELECT
    id,
    internal_name,
    display_name,
    application_id,
    description,
    start_context,
    login_context,
    database_owner_context,
    default_db_pool_size,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_application_contexts;

-- msdb:statement line=21 lines=17
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_application_contexts",
  "view_schema": "ms_syst",
  "view_name": "syst_application_contexts",
  "columns": [
    { "column_name": "internal_name", "user_update": false },
    { "column_name": "display_name" },
    { "column_name": "application_id", "user_update": false },
    { "column_name": "description" },
    { "column_name": "start_context" },
    { "column_name": "login_context" },
    { "column_name": "database_owner_context", "user_update": false },
    { "column_name": "default_db_pool_size" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_instance_type_applications.sql"

-- msdb:statement line=1 lines=13
CREATE VIEW ms_syst.syst_instance_type_applications AS
SELECT
    id,
    instance_type_id,
    application_id,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_type_applications;

-- msdb:statement line=15 lines=12
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_applications",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_type_applications",
  "user_update": false,
  "columns": [
    { "column_name": "instance_type_id" },
    { "column_name": "application_id" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_instance_type_contexts.sql"

-- msdb:statement line=1 lines=14
CREATE VIEW ms_syst.syst_instance_type_contexts AS
SELECT
    id,
    instance_type_application_id,
    application_context_id,
    default_db_pool_size,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_type_contexts;

-- msdb:statement line=16 lines=14
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_type_contexts",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_type_contexts",
  "user_insert": false,
  "user_delete": false,
  "columns": [
    { "column_name": "instance_type_application_id", "user_update": false },
    { "column_name": "application_context_id", "user_update": false },
    { "column_name": "default_db_pool_size" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_instances.sql"

-- msdb:statement line=1 lines=19
CREATE VIEW ms_syst.syst_instances AS
SELECT
    id,
    internal_name,
    display_name,
    application_id,
    instance_type_id,
    instance_state_id,
    owner_id,
    owning_instance_id,
    dbserver_name,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instances;

-- msdb:statement line=21 lines=17
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instances",
  "view_schema": "ms_syst",
  "view_name": "syst_instances",
  "columns": [
    { "column_name": "internal_name" },
    { "column_name": "display_name" },
    { "column_name": "application_id", "user_update": false },
    { "column_name": "instance_type_id", "user_update": false },
    { "column_name": "instance_state_id" },
    { "column_name": "owner_id" },
    { "column_name": "owning_instance_id", "user_update": false },
    { "column_name": "dbserver_name" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_instance_contexts.sql"

-- msdb:statement line=1 lines=15
CREATE VIEW ms_syst.syst_instance_contexts AS
SELECT
    id,
    instance_id,
    application_context_id,
    start_context,
    db_pool_size,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_contexts;

-- msdb:statement line=17 lines=15
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_contexts",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_contexts",
  "user_insert": false,
  "user_delete": false,
  "columns": [
    { "column_name": "instance_id", "user_update": false },
    { "column_name": "application_context_id", "user_update": false },
    { "column_name": "start_context" },
    { "column_name": "db_pool_size" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_owner_state_changes.sql"

-- msdb:statement line=1 lines=16
CREATE VIEW ms_syst.syst_owner_state_changes AS
SELECT
    id,
    owner_id,
    change_number,
    from_state,
    to_state,
    reason,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_owner_state_changes;

-- msdb:statement line=18 lines=17
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_owner_state_changes",
  "view_schema": "ms_syst",
  "view_name": "syst_owner_state_changes",
  "user_insert": false,
  "user_update": false,
  "user_delete": false,
  "columns": [
    { "column_name": "owner_id" },
    { "column_name": "change_number" },
    { "column_name": "from_state" },
    { "column_name": "to_state" },
    { "column_name": "reason" }
  ]
}$json$));

-- msdb:source "components/instance/views/syst_instance_state_changes.sql"

-- msdb:statement line=1 lines=16
CREATE VIEW ms_syst.syst_instance_state_changes AS
SELECT
    id,
    instance_id,
    change_number,
    from_state,
    to_state,
    reason,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_state_changes;

-- msdb:statement line=18 lines=17
SELECT ms_syst_priv.generate_comments_apiview(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_apiview, $json${
  "table_schema": "ms_syst_data",
  "table_name": "syst_instance_state_changes",
  "view_schema": "ms_syst",
  "view_name": "syst_instance_state_changes",
  "user_insert": false,
  "user_update": false,
  "user_delete": false,
  "columns": [
    { "column_name": "instance_id" },
    { "column_name": "change_number" },
    { "column_name": "from_state" },
    { "column_name": "to_state" },
    { "column_name": "reason" }
  ]
}$json$));

-- msdb:source "components/instance/functions/sync_application.sql"

-- msdb:statement line=1 lines=50
CREATE FUNCTION ms_syst_priv.sync_application(p_name text, p_contexts jsonb)
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_application_id uuid;
    v_context record;
BEGIN
    INSERT INTO ms_syst_data.syst_applications (internal_name) VALUES (p_name)
    ON CONFLICT DO NOTHING;

    -- Processes that start together take turns from here on.
    SELECT id INTO v_application_id
    FROM ms_syst_data.syst_applications
    WHERE internal_name = p_name
    FOR UPDATE;

    IF NOT FOUND THEN
        -- The conflict was over the display name. Let the constraint say so.
        INSERT INTO ms_syst_data.syst_applications (internal_name) VALUES (p_name)
        RETURNING id INTO v_application_id;
    END IF;

    FOR v_context IN
        SELECT wanted.*, known.id
        FROM jsonb_to_recordset(p_contexts)
            AS wanted (name text, login boolean, owner boolean, pool_size integer)
        LEFT JOIN ms_syst_data.syst_application_contexts known
            ON known.application_id = v_application_id AND known.internal_name = wanted.name
        WHERE (known.login_context, known.database_owner_context, known.default_db_pool_size)
            IS DISTINCT FROM (wanted.login, wanted.owner, wanted.pool_size)
    LOOP
        IF v_context.id IS NULL THEN
            INSERT INTO ms_syst_data.syst_application_contexts (
                application_id, internal_name, start_context, login_context,
                database_owner_context, default_db_pool_size)
            VALUES (
                v_application_id, v_context.name, v_context.login, v_context.login,
                v_context.owner, v_context.pool_size);
        ELSE
            UPDATE ms_syst_data.syst_application_contexts
            SET start_context = v_context.login AND (start_context OR NOT login_context),
                login_context = v_context.login,
                database_owner_context = v_context.owner,
                default_db_pool_size = v_context.pool_size
            WHERE id = v_context.id;
        END IF;
    END LOOP;
END;
$$;

-- msdb:statement line=52
REVOKE EXECUTE ON FUNCTION ms_syst_priv.sync_application(text, jsonb) FROM PUBLIC;

-- msdb:statement line=54 lines=11
SELECT ms_syst_priv.generate_comments_function(jsonb_populate_record(
    NULL::ms_syst_priv.comments_config_function, $json${
  "function_schema": "ms_syst_priv",
  "function_name": "sync_application",
  "description": "Creates or updates an application and the listed contexts. Others are kept.",
  "params": [
    { "param_name": "p_name", "description": "The internal name of the application." },
    { "param_name": "p_contexts",
      "description": "A list of objects with name, login, owner and pool_size." }
  ]
}$json$));

-- msdb:source "components/network_rules/functions/trig_b_iu_lock_network_rules.sql"

-- msdb:statement line=1 lines=12
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules()
RETURNS trigger
LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
    -- The lock covers the table, not one owner's rules, because it must come before any row
    -- lock: otherwise a move and an insert could each hold what the other waits for.
    PERFORM pg_advisory_xact_lock('pg_class'::regclass::integer, TG_RELID::integer);
    RETURN NULL;
END;
$$;

-- msdb:statement line=14
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules FROM PUBLIC;

-- msdb:statement line=16 lines=17
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_b_iu_lock_network_rules';
    v_config.description :=
        'Makes the transactions that write to one table of network rules take turns, so that each '
        'reorders the rules as the one before it left them. Readers never wait.';
    v_config.general_usage := 'Attach it FOR EACH STATEMENT.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{b}';
    v_config.trigger_ops := '{i, u}';

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/functions/displace_network_rules.sql"

-- msdb:statement line=1 lines=63
CREATE OR REPLACE FUNCTION ms_syst_priv.displace_network_rules(
    p_table        regclass,
    p_scope_column text,
    p_placed_ids   uuid[])
RETURNS void
LANGUAGE plpgsql
AS $$
DECLARE
    v_scope_sql text := coalesce(quote_ident(p_scope_column), 'true::boolean');
    v_list record;
    v_ordering integer;
    v_moved_ids uuid[] := '{}';
    v_moved_orderings integer[] := '{}';
BEGIN
    -- One row for each list: the numbers that placed rules claim, and the other rules in order.
    -- Of two rules placed at one number the later wins, as it would in a statement of its own.
    FOR v_list IN EXECUTE format(
        $sql$
        SELECT
            array_agg(ordering) FILTER (WHERE stays) AS claimed,
            array_agg(id ORDER BY ordering, rank) FILTER (WHERE NOT stays) AS ids,
            array_agg(ordering ORDER BY ordering, rank) FILTER (WHERE NOT stays) AS orderings
        FROM (
            SELECT
                %2$s AS scope, id, ordering,
                row_number() OVER rivals AS rank,
                row_number() OVER rivals = 1 AND placed.turn IS NOT NULL AS stays
            FROM %1$s
            LEFT JOIN unnest($1) WITH ORDINALITY AS placed (id, turn) USING (id)
            WHERE %2$s IN (SELECT %2$s FROM %1$s WHERE id = ANY ($1))
            WINDOW rivals AS (PARTITION BY %2$s, ordering ORDER BY placed.turn DESC NULLS LAST)
        ) AS rules
        GROUP BY scope
        HAVING max(rank) > 1
        $sql$,
        p_table, v_scope_sql)
        USING p_placed_ids
    LOOP
        v_ordering := NULL;

        FOR i IN 1..cardinality(v_list.ids) LOOP
            v_ordering := greatest(v_list.orderings[i], v_ordering + 1);
            WHILE v_ordering = ANY (v_list.claimed) LOOP
                v_ordering := v_ordering + 1;
            END LOOP;

            IF v_ordering <> v_list.orderings[i] THEN
                v_moved_ids := v_moved_ids || v_list.ids[i];
                v_moved_orderings := v_moved_orderings || v_ordering;
            END IF;
        END LOOP;
    END LOOP;

    -- One statement moves them all, so the trigger that it fires finds nothing left to do.
    IF v_moved_ids <> '{}' THEN
        EXECUTE format(
            'UPDATE %s AS rule SET ordering = moved.ordering '
            'FROM unnest($1, $2) AS moved (id, ordering) WHERE rule.id = moved.id',
            p_table)
            USING v_moved_ids, v_moved_orderings;
    END IF;
END;
$$;

-- msdb:statement line=65
REVOKE ALL ON FUNCTION ms_syst_priv.displace_network_rules FROM PUBLIC;

-- msdb:statement line=67 lines=22
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'displace_network_rules';
    v_config.description :=
        'Moves network rules out of the way of those just placed. Each moves to the next free '
        'ordering value, and they keep their order among themselves.';
    v_config.params := ARRAY[
        ('p_table', 'One of the three tables of network rules.', true, NULL),
        ('p_scope_column',
         'The column that divides the table into lists, or NULL when it is one list.',
         true, NULL),
        ('p_placed_ids',
         'The rules that keep their ordering values, in the order of writing.',
         true, NULL)
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/functions/trig_a_iu_reorder_network_rules.sql"

-- msdb:statement line=1 lines=25
CREATE OR REPLACE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules()
RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    v_placed_ids uuid[];
BEGIN
    IF TG_OP = 'INSERT' THEN
        v_placed_ids := ARRAY(SELECT id FROM new_rules);
    ELSE
        v_placed_ids := ARRAY(
            SELECT id
            FROM new_rules
            JOIN old_rules USING (id)
            WHERE new_rules.ordering <> old_rules.ordering);
    END IF;

    IF v_placed_ids <> '{}' THEN
        PERFORM ms_syst_priv.displace_network_rules(TG_RELID, TG_ARGV[0], v_placed_ids);
    END IF;

    RETURN NULL;
END;
$$;

-- msdb:statement line=27
REVOKE ALL ON FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules FROM PUBLIC;

-- msdb:statement line=29 lines=23
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'trig_a_iu_reorder_network_rules';
    v_config.description :=
        'Puts a rule that is given an ordering value already in use before the rule that had it.';
    v_config.general_usage :=
        'Attach it FOR EACH STATEMENT, with the transition tables new_rules and, for updates, '
        'old_rules. The unique constraint on the ordering must be initially deferred.';
    v_config.trigger_function := true;
    v_config.trigger_timing := '{a}';
    v_config.trigger_ops := '{i, u}';
    v_config.params := ARRAY[
        ('tg_argv[0]',
         'The column that divides the table into lists.',
         false, 'The table is one list')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/functions/trig_b_u_refuse_network_rule_change.sql"

-- msdb:statement line=1 lines=21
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

-- msdb:statement line=23
REVOKE ALL ON FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change FROM PUBLIC;

-- msdb:statement line=25 lines=22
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

-- msdb:source "components/network_rules/tables/syst_disallowed_hosts.sql"

-- msdb:statement line=1 lines=16
CREATE TABLE ms_syst_data.syst_disallowed_hosts (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    host_address            inet NOT NULL,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_disallowed_hosts_pk PRIMARY KEY (id),
    CONSTRAINT syst_disallowed_hosts_host_address_udx UNIQUE (host_address),
    CONSTRAINT syst_disallowed_hosts_host_address_chk
        CHECK (host_address = host(host_address)::inet)
);

-- msdb:statement line=18 lines=4
CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_disallowed_hosts
    FOR EACH ROW WHEN (NEW.id IS DISTINCT FROM OLD.id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change();

-- msdb:statement line=23 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_disallowed_hosts
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=27 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_disallowed_hosts';
    v_config.description := 'Hosts that are denied everywhere, whatever the network rules say.';
    v_config.general_usage := 'Deleting its record is the only way to let a host in again.';

    v_column.column_name := 'host_address';
    v_column.description := 'The IPv4 or IPv6 address of the host.';
    v_column.constraints := 'One host. A global rule denies a whole network.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/tables/syst_global_network_rules.sql"

-- msdb:statement line=1 lines=32
CREATE TABLE ms_syst_data.syst_global_network_rules (
    id                      uuid NOT NULL DEFAULT public.uuid_generate_v7(),
    ordering                integer NOT NULL,
    functional_type         text NOT NULL,
    ip_host_or_network      inet,
    ip_host_range_lower     inet,
    ip_host_range_upper     inet,
    diag_timestamp_created  timestamptz NOT NULL DEFAULT now(),
    diag_role_created       text NOT NULL DEFAULT session_user,
    diag_timestamp_modified timestamptz NOT NULL DEFAULT now(),
    diag_wallclock_modified timestamptz NOT NULL DEFAULT clock_timestamp(),
    diag_role_modified      text NOT NULL DEFAULT session_user,
    diag_row_version        bigint NOT NULL DEFAULT 1,
    diag_update_count       bigint NOT NULL DEFAULT 0,

    CONSTRAINT syst_global_network_rules_pk PRIMARY KEY (id),
    -- Deferred, because the rule in the way moves only after the new one is written.
    CONSTRAINT syst_global_network_rules_ordering_udx
        UNIQUE (ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_global_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_global_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_global_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_global_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_global_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

-- msdb:statement line=34 lines=3
CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

-- msdb:statement line=38 lines=4
CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH ROW WHEN (NEW.id IS DISTINCT FROM OLD.id)
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change();

-- msdb:statement line=43 lines=4
CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_global_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules();

-- msdb:statement line=48 lines=4
CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_global_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules();

-- msdb:statement line=53 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_global_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=57 lines=47
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_global_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for every instance. They come after the disallowed hosts '
        'and before all other rules.';

    v_column.column_name := 'ordering';
    v_column.description :=
        'The place of the rule in its list. Of the rules that match a host, the lowest applies.';
    v_column.general_usage :=
        'A rule that is given a value in use goes before the rule that had it. That rule moves up '
        'by one, and so do those behind it as far as the next gap.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.description := 'What the rule says about a host that matches it.';
    v_column.constraints := 'Either allow or deny.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_column.description :=
        'The IPv4 or IPv6 host, or the network in CIDR notation, that the rule matches.';
    v_column.constraints := 'A rule has either this or a range, never both.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_column.description := 'The first address of the range that the rule matches.';
    v_column.constraints := 'One host, given together with ip_host_range_upper.';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_column.description := 'The last address of the range that the rule matches.';
    v_column.constraints := 'One host, of the same family as ip_host_range_lower and not below it.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/tables/syst_owner_network_rules.sql"

-- msdb:statement line=1 lines=22
CREATE TABLE ms_syst_data.syst_owner_network_rules (
    LIKE ms_syst_data.syst_global_network_rules INCLUDING DEFAULTS INCLUDING COMMENTS,
    owner_id uuid NOT NULL,

    CONSTRAINT syst_owner_network_rules_pk PRIMARY KEY (id),
    CONSTRAINT syst_owner_network_rules_owner_fk
        FOREIGN KEY (owner_id) REFERENCES ms_syst_data.syst_owners (id) ON DELETE CASCADE,
    CONSTRAINT syst_owner_network_rules_owner_ordering_udx
        UNIQUE (owner_id, ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_owner_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_owner_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_owner_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_owner_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_owner_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

-- msdb:statement line=24 lines=3
CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

-- msdb:statement line=28 lines=4
CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH ROW WHEN ((NEW.id, NEW.owner_id) IS DISTINCT FROM (OLD.id, OLD.owner_id))
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change('owner_id');

-- msdb:statement line=33 lines=4
CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_owner_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('owner_id');

-- msdb:statement line=38 lines=4
CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_owner_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('owner_id');

-- msdb:statement line=43 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_owner_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=47 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_owner_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for all instances of one owner. They apply when no global '
        'rule and no rule of the instance matches.';

    v_column.column_name := 'owner_id';
    v_column.description := 'The owner in whose list the rule stands.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/tables/syst_instance_network_rules.sql"

-- msdb:statement line=1 lines=22
CREATE TABLE ms_syst_data.syst_instance_network_rules (
    LIKE ms_syst_data.syst_global_network_rules INCLUDING DEFAULTS INCLUDING COMMENTS,
    instance_id uuid NOT NULL,

    CONSTRAINT syst_instance_network_rules_pk PRIMARY KEY (id),
    CONSTRAINT syst_instance_network_rules_instance_fk
        FOREIGN KEY (instance_id) REFERENCES ms_syst_data.syst_instances (id) ON DELETE CASCADE,
    CONSTRAINT syst_instance_network_rules_instance_ordering_udx
        UNIQUE (instance_id, ordering) DEFERRABLE INITIALLY DEFERRED,
    CONSTRAINT syst_instance_network_rules_functional_type_chk
        CHECK (functional_type IN ('allow', 'deny')),
    CONSTRAINT syst_instance_network_rules_host_or_range_chk
        CHECK (num_nonnulls(ip_host_range_lower, ip_host_range_upper)
            = CASE WHEN ip_host_or_network IS NULL THEN 2 ELSE 0 END),
    CONSTRAINT syst_instance_network_rules_ip_range_family_chk
        CHECK (family(ip_host_range_lower) = family(ip_host_range_upper)),
    CONSTRAINT syst_instance_network_rules_ip_range_hosts_chk
        CHECK (ip_host_range_lower = host(ip_host_range_lower)::inet
            AND ip_host_range_upper = host(ip_host_range_upper)::inet),
    CONSTRAINT syst_instance_network_rules_ip_range_order_chk
        CHECK (ip_host_range_lower <= ip_host_range_upper)
);

-- msdb:statement line=24 lines=3
CREATE TRIGGER a00_trig_b_iu_lock_network_rules
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_b_iu_lock_network_rules();

-- msdb:statement line=28 lines=4
CREATE TRIGGER a10_trig_b_u_refuse_network_rule_change
    BEFORE UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH ROW WHEN ((NEW.id, NEW.instance_id) IS DISTINCT FROM (OLD.id, OLD.instance_id))
    EXECUTE FUNCTION ms_syst_priv.trig_b_u_refuse_network_rule_change('instance_id');

-- msdb:statement line=33 lines=4
CREATE TRIGGER b50_trig_a_i_reorder_network_rules
    AFTER INSERT ON ms_syst_data.syst_instance_network_rules
    REFERENCING NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('instance_id');

-- msdb:statement line=38 lines=4
CREATE TRIGGER b50_trig_a_u_reorder_network_rules
    AFTER UPDATE ON ms_syst_data.syst_instance_network_rules
    REFERENCING OLD TABLE AS old_rules NEW TABLE AS new_rules
    FOR EACH STATEMENT EXECUTE FUNCTION ms_syst_priv.trig_a_iu_reorder_network_rules('instance_id');

-- msdb:statement line=43 lines=3
CREATE TRIGGER z99_trig_b_iu_set_diagnostic_columns
    BEFORE INSERT OR UPDATE ON ms_syst_data.syst_instance_network_rules
    FOR EACH ROW EXECUTE FUNCTION ms_syst_priv.trig_b_iu_set_diagnostic_columns();

-- msdb:statement line=47 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_table;
    v_column ms_syst_priv.comments_config_table_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_instance_network_rules';
    v_config.description :=
        'Rules that allow or deny hosts for one instance. They come after the global rules and '
        'before those of its owner.';

    v_column.column_name := 'instance_id';
    v_column.description := 'The instance in whose list the rule stands.';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_table(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/functions/get_applied_network_rule.sql"

-- msdb:statement line=1 lines=80
CREATE OR REPLACE FUNCTION ms_syst_priv.get_applied_network_rule(
    p_host_addr         inet,
    p_instance_id       uuid DEFAULT NULL,
    p_instance_owner_id uuid DEFAULT NULL)
RETURNS TABLE (
    precedence          text,
    network_rule_id     uuid,
    functional_type     text,
    ip_host_or_network  inet,
    ip_host_range_lower inet,
    ip_host_range_upper inet)
LANGUAGE plpgsql STABLE ROWS 1
AS $$
#variable_conflict use_column
DECLARE
    -- A dual-stack socket reports an IPv4 client as an address in this IPv6 block.
    c_mapped_block CONSTANT inet := '::ffff:0:0/96';
    v_host inet := host(p_host_addr)::inet;
    v_mapped_host inet;
    v_owner_id uuid := coalesce(
        (SELECT owner_id FROM ms_syst_data.syst_instances WHERE id = p_instance_id),
        p_instance_owner_id);
BEGIN
    -- NULL matches no rule, and so would be let in by the implied one.
    IF p_host_addr IS NULL THEN
        RAISE EXCEPTION USING
            MESSAGE = 'The host address is NULL. Give the address to check.',
            ERRCODE = '22004',
            DETAIL = ms_syst_priv.get_exception_details(
                'ms_syst_priv', 'get_applied_network_rule', 'host_missing', '22004',
                jsonb_build_object('p_instance_id', p_instance_id, 'p_host_addr', p_host_addr),
                NULL);
    END IF;

    IF v_host << c_mapped_block THEN
        v_host := '0.0.0.0'::inet + (v_host - c_mapped_block);
    END IF;

    IF family(v_host) = 4 THEN
        v_mapped_host := ('::ffff:' || host(v_host))::inet;
    END IF;

    RETURN QUERY
    WITH rules (rank, precedence, ordering, id, functional_type, network, lower, upper) AS (
        SELECT 1, 'disallowed', family(host_address), id, 'deny',
            host_address, NULL::inet, NULL::inet
        FROM ms_syst_data.syst_disallowed_hosts
        WHERE host_address IN (v_host, v_mapped_host)
        UNION ALL
        SELECT 2, 'global', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_global_network_rules
        UNION ALL
        SELECT 3, 'instance', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_instance_network_rules
        WHERE instance_id = p_instance_id
        UNION ALL
        SELECT 4, 'instance_owner', ordering, id, functional_type,
            ip_host_or_network, ip_host_range_lower, ip_host_range_upper
        FROM ms_syst_data.syst_owner_network_rules
        WHERE owner_id = v_owner_id
        UNION ALL
        SELECT 5, 'implied', 0, NULL, 'allow', network(set_masklen(v_host, 0)), NULL, NULL
    )
    SELECT precedence, id, functional_type, network, lower, upper
    FROM rules
    CROSS JOIN LATERAL (
        -- Only a rule written wholly in the mapped block sees that form: ::/0 is not for IPv4.
        SELECT CASE
            WHEN coalesce(network, lower) <<= c_mapped_block
                AND coalesce(network, upper) <<= c_mapped_block THEN v_mapped_host
            ELSE v_host
        END
    ) AS client (address)
    WHERE client.address <<= network OR client.address BETWEEN lower AND upper
    ORDER BY rank, ordering
    LIMIT 1;
END;
$$;

-- msdb:statement line=82
REVOKE ALL ON FUNCTION ms_syst_priv.get_applied_network_rule FROM PUBLIC;

-- msdb:statement line=84 lines=27
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_function;
BEGIN
    v_config.function_schema := 'ms_syst_priv';
    v_config.function_name := 'get_applied_network_rule';
    v_config.description := 'Returns the one rule that decides whether a host is let in.';
    v_config.general_usage :=
        'The first match wins, in this order of precedence: disallowed, global, instance, '
        'instance_owner, implied. The implied rule allows every host and has no id. With the '
        'address alone, implied says only that no global rule decides.';
    v_config.params := ARRAY[
        ('p_host_addr',
         'The address of the host. A netmask is ignored, and an IPv4-mapped IPv6 address counts '
         'as the IPv4 address. NULL raises 22004.',
         true, NULL),
        ('p_instance_id',
         'The instance that the host wants to reach. It brings in the rules of its owner too.',
         false, 'NULL'),
        ('p_instance_owner_id',
         'The owner whose rules apply when p_instance_id names no instance.',
         false, 'NULL')
    ]::ms_syst_priv.comments_config_function_param[];

    PERFORM ms_syst_priv.generate_comments_function(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/api/get_applied_network_rule.sql"

-- msdb:statement line=1 lines=17
CREATE OR REPLACE FUNCTION ms_syst.get_applied_network_rule(
    p_host_addr         inet,
    p_instance_id       uuid DEFAULT NULL,
    p_instance_owner_id uuid DEFAULT NULL)
RETURNS TABLE (
    precedence          text,
    network_rule_id     uuid,
    functional_type     text,
    ip_host_or_network  inet,
    ip_host_range_lower inet,
    ip_host_range_upper inet)
LANGUAGE sql STABLE ROWS 1 SECURITY DEFINER
SET search_path = pg_catalog, pg_temp
AS $$
    SELECT *
    FROM ms_syst_priv.get_applied_network_rule(p_host_addr, p_instance_id, p_instance_owner_id);
$$;

-- msdb:statement line=19
REVOKE ALL ON FUNCTION ms_syst.get_applied_network_rule FROM PUBLIC;

-- msdb:statement line=21 lines=7
DO $comments$
BEGIN
    PERFORM ms_syst_priv.generate_comments_copy_function(
        'ms_syst_priv', 'get_applied_network_rule', 'ms_syst', 'get_applied_network_rule',
        'The caller needs no rights on the rules themselves.');
END;
$comments$;

-- msdb:source "components/network_rules/views/syst_disallowed_hosts.sql"

-- msdb:statement line=1 lines=12
CREATE OR REPLACE VIEW ms_syst.syst_disallowed_hosts AS
SELECT
    id,
    host_address,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_disallowed_hosts;

-- msdb:statement line=14 lines=18
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_disallowed_hosts';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_disallowed_hosts';

    v_column.column_name := 'host_address';
    v_column.required := true;
    v_column.unique_values := true;
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/views/syst_global_network_rules.sql"

-- msdb:statement line=1 lines=16
CREATE OR REPLACE VIEW ms_syst.syst_global_network_rules AS
SELECT
    id,
    ordering,
    functional_type,
    ip_host_or_network,
    ip_host_range_lower,
    ip_host_range_upper,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_global_network_rules;

-- msdb:statement line=18 lines=34
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_global_network_rules';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_global_network_rules';

    v_column.column_name := 'ordering';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/views/syst_owner_network_rules.sql"

-- msdb:statement line=1 lines=17
CREATE OR REPLACE VIEW ms_syst.syst_owner_network_rules AS
SELECT
    id,
    owner_id,
    ordering,
    functional_type,
    ip_host_or_network,
    ip_host_range_lower,
    ip_host_range_upper,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_owner_network_rules;

-- msdb:statement line=19 lines=40
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_owner_network_rules';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_owner_network_rules';

    v_column.column_name := 'owner_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ordering';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "components/network_rules/views/syst_instance_network_rules.sql"

-- msdb:statement line=1 lines=17
CREATE OR REPLACE VIEW ms_syst.syst_instance_network_rules AS
SELECT
    id,
    instance_id,
    ordering,
    functional_type,
    ip_host_or_network,
    ip_host_range_lower,
    ip_host_range_upper,
    diag_timestamp_created,
    diag_role_created,
    diag_timestamp_modified,
    diag_wallclock_modified,
    diag_role_modified,
    diag_row_version,
    diag_update_count
FROM ms_syst_data.syst_instance_network_rules;

-- msdb:statement line=19 lines=40
DO $comments$
DECLARE
    v_config ms_syst_priv.comments_config_apiview;
    v_column ms_syst_priv.comments_config_apiview_column;
BEGIN
    v_config.table_schema := 'ms_syst_data';
    v_config.table_name := 'syst_instance_network_rules';
    v_config.view_schema := 'ms_syst';
    v_config.view_name := 'syst_instance_network_rules';

    v_column.column_name := 'instance_id';
    v_column.required := true;
    v_column.user_update := false;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ordering';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'functional_type';
    v_column.required := true;
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_or_network';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_lower';
    v_config.columns := v_config.columns || v_column;

    v_column := NULL;
    v_column.column_name := 'ip_host_range_upper';
    v_config.columns := v_config.columns || v_column;

    PERFORM ms_syst_priv.generate_comments_apiview(v_config);
END;
$comments$;

-- msdb:source "registry/grants.sql"

-- msdb:statement line=3
GRANT USAGE ON SCHEMA ms_syst, ms_syst_data, ms_syst_priv TO <%= ms_operator %>;

-- msdb:statement line=5 lines=6
GRANT SELECT ON
    ms_syst.syst_states,
    ms_syst_data.syst_enums,
    ms_syst_data.syst_owner_state_changes,
    ms_syst_data.syst_instance_state_changes
TO <%= ms_operator %>;

-- msdb:statement line=13 lines=4
GRANT SELECT, UPDATE ON
    ms_syst_data.syst_instance_type_contexts,
    ms_syst_data.syst_instance_contexts
TO <%= ms_operator %>;

-- msdb:statement line=18 lines=12
GRANT SELECT, INSERT, UPDATE, DELETE ON
    ms_syst_data.syst_enum_items,
    ms_syst_data.syst_owners,
    ms_syst_data.syst_applications,
    ms_syst_data.syst_application_contexts,
    ms_syst_data.syst_instance_type_applications,
    ms_syst_data.syst_instances,
    ms_syst_data.syst_disallowed_hosts,
    ms_syst_data.syst_global_network_rules,
    ms_syst_data.syst_owner_network_rules,
    ms_syst_data.syst_instance_network_rules
TO <%= ms_operator %>;

-- msdb:statement line=31 lines=4
GRANT EXECUTE ON FUNCTION
    ms_syst_priv.sync_application,
    ms_syst.get_applied_network_rule
TO <%= ms_operator %>;

-- msdb:source "registry/fleet/registry_secret.sql"

-- msdb:statement line=1 lines=5
CREATE TABLE ms_appl_data.registry_secret (
    only_row    boolean CONSTRAINT registry_secret_pk PRIMARY KEY DEFAULT true
                        CONSTRAINT registry_secret_only_row_chk CHECK (only_row),
    fingerprint text NOT NULL
);

-- msdb:statement line=7 lines=2
COMMENT ON TABLE ms_appl_data.registry_secret IS
    'Recognises the secret that new passwords are derived from, without holding it.';

-- msdb:statement line=10
GRANT USAGE ON SCHEMA ms_appl, ms_appl_data TO <%= ms_operator %>;

-- msdb:statement line=11
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.registry_secret TO <%= ms_operator %>;

-- msdb:source "registry/fleet/histories.sql"

-- msdb:statement line=1 lines=5
CREATE TABLE ms_appl_data.histories (
    digest  text CONSTRAINT histories_pk PRIMARY KEY,
    version text,
    entries jsonb NOT NULL
);

-- msdb:statement line=7 lines=3
COMMENT ON TABLE ms_appl_data.histories IS
    'Each distinct list of versions and checksums seen in a ledger. Instances share these rows, '
    'so a whole fleet is compared with a build by comparing a handful of them.';

-- msdb:statement line=11
GRANT SELECT, INSERT ON ms_appl_data.histories TO <%= ms_operator %>;

-- msdb:source "registry/fleet/datastores.sql"

-- msdb:statement line=1 lines=20
CREATE TABLE ms_appl_data.datastores (
    instance_id        uuid CONSTRAINT datastores_pk PRIMARY KEY
                            CONSTRAINT datastores_instance_fk
                            REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    database_name      text NOT NULL,
    roles              jsonb NOT NULL,
    name_attempt       integer NOT NULL DEFAULT 0,
    kept_contexts      text[] NOT NULL DEFAULT '{}',
    adopted_at         text,
    bindings           jsonb NOT NULL DEFAULT '{}',
    development        boolean NOT NULL DEFAULT false,
    contexts_digest    text,
    secret_fingerprint text NOT NULL,
    access_pending     boolean NOT NULL DEFAULT false,
    suspended_by_owner boolean NOT NULL DEFAULT false,
    history_digest     text CONSTRAINT datastores_history_fk REFERENCES ms_appl_data.histories,
    failure            jsonb,
    failed_version     text,
    held_by            text
);

-- msdb:statement line=22 lines=2
COMMENT ON TABLE ms_appl_data.datastores IS
    'The database and roles of each instance, and a cache of its ledger.';

-- msdb:statement line=24
COMMENT ON COLUMN ms_appl_data.datastores.roles IS 'Role names by context.';

-- msdb:statement line=25 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.name_attempt IS
    'How many derived names were passed over because they were taken.';

-- msdb:statement line=27 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.kept_contexts IS
    'Contexts whose roles came with an adopted database, and are never altered or dropped.';

-- msdb:statement line=29 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.adopted_at IS
    'The version at which the database was adopted. NULL for one that msdb created.';

-- msdb:statement line=31 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.development IS
    'Created by `msdb dev`, which may therefore drop it.';

-- msdb:statement line=33 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.contexts_digest IS
    'Stands for the contexts that the roles were last set up for. NULL until the database exists.';

-- msdb:statement line=35 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.access_pending IS
    'The passwords or the right to log in have changed here, and not yet on the server.';

-- msdb:statement line=37 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.suspended_by_owner IS
    'Suspended along with its owner, and to be resumed along with it.';

-- msdb:statement line=39
COMMENT ON COLUMN ms_appl_data.datastores.failure IS 'The error of the last attempt, as JSON.';

-- msdb:statement line=40 lines=2
COMMENT ON COLUMN ms_appl_data.datastores.held_by IS
    'The open rollout that alone may migrate this instance.';

-- msdb:statement line=43
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.datastores TO <%= ms_operator %>;

-- msdb:source "registry/fleet/fleet_instances.sql"

-- msdb:statement line=1 lines=34
CREATE VIEW ms_appl.fleet_instances AS
SELECT i.id,
       i.internal_name AS name,
       a.internal_name AS application,
       o.internal_name AS owner,
       t.internal_name AS type,
       (SELECT p.internal_name FROM ms_syst_data.syst_instances p WHERE p.id = i.owning_instance_id)
           AS parent,
       i.dbserver_name AS server,
       s.state,
       i.instance_code AS code,
       d.database_name,
       d.roles,
       d.name_attempt,
       d.kept_contexts,
       d.adopted_at,
       d.bindings,
       d.development,
       d.contexts_digest,
       d.secret_fingerprint,
       d.access_pending,
       d.suspended_by_owner,
       d.history_digest,
       h.version,
       d.failure,
       d.failed_version,
       d.held_by
FROM ms_syst_data.syst_instances i
    LEFT JOIN ms_syst_data.syst_applications a ON a.id = i.application_id
    LEFT JOIN ms_syst_data.syst_owners o ON o.id = i.owner_id
    LEFT JOIN ms_syst_data.syst_enum_items t ON t.id = i.instance_type_id
    LEFT JOIN ms_syst.syst_states s ON s.id = i.instance_state_id
    LEFT JOIN ms_appl_data.datastores d ON d.instance_id = i.id
    LEFT JOIN ms_appl_data.histories h ON h.digest = d.history_digest;

-- msdb:statement line=36 lines=3
COMMENT ON VIEW ms_appl.fleet_instances IS
    'All that the fleet needs to know of an instance. The joins are outer ones, so that the '
    'planner can leave out those that a query does not read.';

-- msdb:statement line=40
GRANT SELECT ON ms_appl.fleet_instances TO <%= ms_operator %>;

-- msdb:source "registry/rollouts/is_locked.sql"

-- msdb:statement line=1 lines=7
CREATE FUNCTION ms_appl.is_locked(p_key text) RETURNS boolean
LANGUAGE sql VOLATILE
RETURN EXISTS (
    SELECT FROM pg_catalog.pg_locks
    WHERE locktype = 'advisory' AND granted AND objsubid = 1
      AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
      AND (classid::bigint << 32 | objid::bigint) = hashtextextended(p_key, 0));

-- msdb:statement line=9 lines=3
COMMENT ON FUNCTION ms_appl.is_locked IS
    'Whether a session holds the advisory lock of this key. A process proves with such a lock '
    'that it is alive.';

-- msdb:statement line=13
GRANT EXECUTE ON FUNCTION ms_appl.is_locked TO <%= ms_operator %>;

-- msdb:source "registry/rollouts/rollouts.sql"

-- msdb:statement line=1 lines=17
CREATE TABLE ms_appl_data.rollouts (
    id          uuid CONSTRAINT rollouts_pk PRIMARY KEY DEFAULT gen_random_uuid(),
    format      integer NOT NULL,
    name        text NOT NULL,
    application text NOT NULL,
    target      text NOT NULL,
    migrations  jsonb NOT NULL,
    definition  json NOT NULL,
    distributed boolean NOT NULL,
    state       text NOT NULL DEFAULT 'open'
                     CONSTRAINT rollouts_state_chk CHECK (state IN ('open', 'completed', 'aborted')),
    reason      text,
    halted_in   text,
    started_at  timestamptz NOT NULL DEFAULT now(),
    started_by  text NOT NULL,
    ended_at    timestamptz
);

-- msdb:statement line=19 lines=2
CREATE UNIQUE INDEX rollouts_one_open_idx ON ms_appl_data.rollouts (application)
    WHERE state = 'open';

-- msdb:statement line=22 lines=2
COMMENT ON TABLE ms_appl_data.rollouts IS
    'Every rollout that was started. An application has at most one that is open.';

-- msdb:statement line=24 lines=2
COMMENT ON COLUMN ms_appl_data.rollouts.format IS
    'The layout of the definition, and of the progress of the members.';

-- msdb:statement line=26 lines=2
COMMENT ON COLUMN ms_appl_data.rollouts.migrations IS
    'The versions and checksums up to the target. The rollout goes on only with the same files.';

-- msdb:statement line=28
COMMENT ON COLUMN ms_appl_data.rollouts.reason IS 'Why it halted, or why it was aborted.';

-- msdb:statement line=29
COMMENT ON COLUMN ms_appl_data.rollouts.halted_in IS 'The stage that halted it, until it is resumed.';

-- msdb:statement line=31
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.rollouts TO <%= ms_operator %>;

-- msdb:source "registry/rollouts/rollout_members.sql"

-- msdb:statement line=1 lines=12
CREATE TABLE ms_appl_data.rollout_members (
    rollout_id  uuid CONSTRAINT rollout_members_rollout_fk
                     REFERENCES ms_appl_data.rollouts ON DELETE CASCADE,
    stage       text,
    instance_id uuid CONSTRAINT rollout_members_instance_fk
                     REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    progress    jsonb NOT NULL DEFAULT '{}',
    setback     text CONSTRAINT rollout_members_setback_chk
                     CHECK (setback IN ('failed', 'skipped', 'excused')),
    error       json,
    CONSTRAINT rollout_members_pk PRIMARY KEY (rollout_id, stage, instance_id)
);

-- msdb:statement line=14
CREATE INDEX rollout_members_instance_idx ON ms_appl_data.rollout_members (instance_id);

-- msdb:statement line=16 lines=2
COMMENT ON TABLE ms_appl_data.rollout_members IS
    'The instances of each stage, as fixed at the start, and how far each has come.';

-- msdb:statement line=18 lines=2
COMMENT ON COLUMN ms_appl_data.rollout_members.progress IS
    'By step: true when it is done or, for a branch, the answer to its condition.';

-- msdb:statement line=20 lines=2
COMMENT ON COLUMN ms_appl_data.rollout_members.setback IS
    'Why the instance goes no further. A resume tries again, unless a person has excused it.';

-- msdb:statement line=23
GRANT SELECT, INSERT, UPDATE ON ms_appl_data.rollout_members TO <%= ms_operator %>;

-- msdb:source "registry/rollouts/rollout_gates.sql"

-- msdb:statement line=1 lines=9
CREATE TABLE ms_appl_data.rollout_gates (
    rollout_id  uuid CONSTRAINT rollout_gates_rollout_fk
                     REFERENCES ms_appl_data.rollouts ON DELETE CASCADE,
    stage       text,
    step        text,
    opens_at    timestamptz,
    approved_by text,
    CONSTRAINT rollout_gates_pk PRIMARY KEY (rollout_id, stage, step)
);

-- msdb:statement line=11
COMMENT ON TABLE ms_appl_data.rollout_gates IS 'The pauses and approvals that a stage has reached.';

-- msdb:statement line=12 lines=2
COMMENT ON COLUMN ms_appl_data.rollout_gates.opens_at IS
    'The end of a pause, or the moment of an approval. NULL while the approval is awaited.';

-- msdb:statement line=15
GRANT SELECT, INSERT, UPDATE ON ms_appl_data.rollout_gates TO <%= ms_operator %>;

-- msdb:source "registry/rollouts/assignments.sql"

-- msdb:statement line=1 lines=7
CREATE TABLE ms_appl_data.assignments (
    job_key   text CONSTRAINT assignments_pk PRIMARY KEY,
    follower  text NOT NULL,
    claims    integer NOT NULL DEFAULT 0,
    cancelled boolean NOT NULL DEFAULT false,
    result    json
);

-- msdb:statement line=9 lines=3
COMMENT ON TABLE ms_appl_data.assignments IS
    'One row beside each job of graphile-worker, which keeps no results and cancels nothing. '
    'It lasts until the follower has read the result.';

-- msdb:statement line=12 lines=2
COMMENT ON COLUMN ms_appl_data.assignments.follower IS
    'The key of the lock that the process holds which waits for the result.';

-- msdb:statement line=14
COMMENT ON COLUMN ms_appl_data.assignments.claims IS 'How often a worker has begun the job.';

-- msdb:statement line=16
GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.assignments TO <%= ms_operator %>;

-- msdb:statement line=20
GRANT CREATE ON DATABASE <%= ms_database %> TO <%= ms_operator %>;

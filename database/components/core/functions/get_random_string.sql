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

REVOKE ALL ON FUNCTION ms_syst_priv.get_random_string FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.get_random_string IS
    'Returns a string of characters drawn from a cryptographic source, each equally likely.';

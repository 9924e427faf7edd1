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

REVOKE ALL ON FUNCTION ms_syst_priv.nonstandard_encode FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.nonstandard_encode IS
    'Writes a number in any base, with the given digits.';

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

REVOKE ALL ON FUNCTION ms_syst_priv.nonstandard_decode FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.nonstandard_decode IS
    'Reads a number that is written in any base, with the given digits.';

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

REVOKE ALL ON FUNCTION ms_syst_priv.format_trigger_comment FROM PUBLIC;

-- Its comment is in documentation/bootstrap.sql, because the generator needs this function.

CREATE OR REPLACE FUNCTION ms_syst_priv.encode_base32(p_value bigint)
RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_encode(32, '0123456789ABCDEFGHJKMNPQRSTVWXYZ', p_value);

REVOKE ALL ON FUNCTION ms_syst_priv.encode_base32 FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.encode_base32 IS
    'Writes a number in Crockford''s base 32, in upper case.';

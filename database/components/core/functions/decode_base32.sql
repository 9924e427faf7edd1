-- The C collation changes the case of ASCII letters only, whatever the database's locale.
CREATE OR REPLACE FUNCTION ms_syst_priv.decode_base32(p_value text)
RETURNS bigint
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_decode(
    32, '0123456789ABCDEFGHJKMNPQRSTVWXYZ', translate(upper(p_value COLLATE "C"), 'ILO-', '110'));

REVOKE ALL ON FUNCTION ms_syst_priv.decode_base32 FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.decode_base32 IS
    'Reads a number that is written in Crockford''s base 32.';

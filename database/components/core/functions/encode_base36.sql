CREATE OR REPLACE FUNCTION ms_syst_priv.encode_base36(p_value bigint)
RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_encode(36, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', p_value);

REVOKE ALL ON FUNCTION ms_syst_priv.encode_base36 FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.encode_base36 IS 'Writes a number in base 36, in upper case.';

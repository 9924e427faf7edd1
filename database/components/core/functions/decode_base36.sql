-- The C collation changes the case of ASCII letters only, whatever the database's locale.
CREATE OR REPLACE FUNCTION ms_syst_priv.decode_base36(p_value text)
RETURNS bigint
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ms_syst_priv.nonstandard_decode(
    36, '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ', upper(p_value COLLATE "C"));

REVOKE ALL ON FUNCTION ms_syst_priv.decode_base36 FROM PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.decode_base36 IS 'Reads a number that is written in base 36.';

CREATE FUNCTION ms_appl.is_locked(p_key text) RETURNS boolean
LANGUAGE sql VOLATILE
RETURN EXISTS (
    SELECT FROM pg_catalog.pg_locks
    WHERE locktype = 'advisory' AND granted AND objsubid = 1
      AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
      AND (classid::bigint << 32 | objid::bigint) = hashtextextended(p_key, 0));

COMMENT ON FUNCTION ms_appl.is_locked IS
    'Whether a session holds the advisory lock of this key. A process proves with such a lock '
    'that it is alive.';

GRANT EXECUTE ON FUNCTION ms_appl.is_locked TO <%= ms_operator %>;

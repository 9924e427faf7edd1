-- IMMUTABLE although it reads the catalog, so that the planner replaces a call with its result
-- and the diagnostic trigger pays for the look-up once, not for each row. The result cannot go
-- stale: PostgreSQL discards a plan that holds a regclass constant when that table is altered.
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

-- The diagnostic trigger calls it as the role that writes.
GRANT EXECUTE ON FUNCTION ms_syst_priv.get_plain_table TO PUBLIC;

COMMENT ON FUNCTION ms_syst_priv.get_plain_table IS
    'Returns the table of a row, or NULL if that table has stored generated columns.';

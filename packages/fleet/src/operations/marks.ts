/**
 * A subquery of the roles that msdb made: `role` (an OID), and the `id` and `database` of the
 * datastore whose mark it carries.
 */
export const MARKED_ROLES = `(
  SELECT objoid AS role, mark ->> 'id' AS id, mark ->> 'database' AS database
  FROM pg_shdescription, LATERAL (
    SELECT CASE WHEN description ~ '^msdb:1 \\{"id":".*"\\}$' THEN substr(description, 8)::json END AS mark
  ) parsed
  WHERE classoid = 'pg_authid'::regclass AND mark IS NOT NULL)`;

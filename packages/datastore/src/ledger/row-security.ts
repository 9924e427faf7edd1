import { queryAll, type SqlClient } from "@msdb/postgres";

/** An expression: whether row security can hide the applied migrations from a reader. */
export const LEDGER_IS_HIDDEN = `(SELECT relrowsecurity FROM pg_catalog.pg_class
  WHERE oid = 'msdb.migrations'::pg_catalog.regclass)`;

/** Whether row security hides the applied migrations from this session, which may be any context's. */
export async function isLedgerHidden(client: {
  query(sql: string): Promise<{ rows: unknown[] }>;
}): Promise<boolean> {
  const { rows } = await client.query(
    "SELECT WHERE pg_catalog.row_security_active(pg_catalog.to_regclass('msdb.migrations'))",
  );
  return rows.length > 0;
}

/** A loop over all of the owner's tables takes the ledger along, which would then look empty. */
export async function disableLedgerRowSecurity(client: SqlClient): Promise<void> {
  const { rows } = await client.query(
    `SELECT pg_catalog.format('msdb.%I', relname) AS name FROM pg_catalog.pg_class
     WHERE relnamespace = pg_catalog.to_regnamespace('msdb')
       AND (relrowsecurity OR relforcerowsecurity)`,
  );
  await queryAll(
    client,
    rows.map(
      ({ name }) => `ALTER TABLE ${name} DISABLE ROW LEVEL SECURITY, NO FORCE ROW LEVEL SECURITY`,
    ),
  );
}

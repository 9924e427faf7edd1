import { type Call, splitRowSecurity } from "@msdb/datastore";
import { inYieldingTransaction } from "@msdb/postgres";
import pg from "pg";

/** Asks a tenant's database a question that changes nothing. `null` is the answer NULL. */
export async function ask(client: pg.Client, call: Call, sql: string): Promise<boolean | null> {
  const { rowSecurity, statement } = splitRowSecurity(sql);
  // The extended protocol takes a single statement, so no COMMIT can end the read-only transaction.
  const query = { text: statement, rowMode: "array", queryMode: "extended" } as pg.QueryArrayConfig;
  const { rows, fields } = await inYieldingTransaction(client, call, async () => {
    await client.query(
      `SET TRANSACTION READ ONLY; SET LOCAL row_security = ${rowSecurity}; SAVEPOINT question`,
    );
    const answer = await client.query(query);
    await client.query("ROLLBACK TO question");
    return answer;
  });
  if (fields.length !== 1 || fields[0]?.dataTypeID !== pg.types.builtins.BOOL) {
    throw new Error("it must give one boolean column, as SELECT EXISTS (…) does");
  }
  if (rows.length !== 1) throw new Error(`it must give one row, and gave ${rows.length}`);
  return rows[0]?.[0];
}

import type pg from "pg";

/** A `pg.Client`, or anything else with its `query`. */
export interface SqlClient {
  query<Row extends pg.QueryResultRow = pg.QueryResultRow>(
    text: string,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>>;
}

/** Runs several statements in one round trip, and gives the rows of each. */
export async function queryAll(
  client: SqlClient,
  statements: readonly string[],
): Promise<pg.QueryResultRow[][]> {
  if (statements.length === 0) return [];
  return [await client.query(statements.join(";\n"))].flat().map((result) => result.rows);
}

/**
 * Commits what `work` does, or rolls it back if `work` throws. `setUp` goes along with the BEGIN,
 * and `work` is given the rows of its last statement.
 */
export async function inTransaction<T>(
  client: SqlClient,
  work: (rows: pg.QueryResultRow[]) => Promise<T>,
  setUp: readonly string[] = [],
): Promise<T> {
  try {
    const results = await queryAll(client, ["BEGIN ISOLATION LEVEL READ COMMITTED", ...setUp]);
    const result = await work(results.at(-1) ?? []);
    await client.query("COMMIT");
    return result;
  } catch (error) {
    await rollBack(client);
    throw error;
  }
}

/** Ends a failed transaction. If the connection is gone, the server has already done so. */
export async function rollBack(client: SqlClient): Promise<void> {
  await client.query("ROLLBACK").catch(() => {});
}

export type Scope = "LOCAL" | "SESSION";

/**
 * Has the server end a statement whose client has died. `server` is what `version()` says: the
 * setting is an error on systems that cannot do this.
 */
export function watchForDeadClient(server: string, scope: Scope): string[] {
  const can = /linux/.test(server) || (/darwin|bsd/.test(server) && !/^\S+ 14\b/.test(server));
  return can ? [`SET ${scope} client_connection_check_interval = 1000`] : [];
}

import type { Bindings } from "@msdb/migration";
import type pg from "pg";

/** The part of a `pg.Client` that a script may use. It is inside the migration's transaction. */
export interface ScriptClient {
  query<Row extends pg.QueryResultRow = pg.QueryResultRow>(
    query: string | pg.QueryConfig,
    values?: unknown[],
  ): Promise<pg.QueryResult<Row>>;
  escapeIdentifier(name: string): string;
  escapeLiteral(text: string): string;
}

/** What the default export of a plan's `script` item is given. */
export interface ScriptContext {
  client: ScriptClient;
  instance: { name: string; application: string; database: string };
  /** The values of all placeholders, such as `ms_appusr`. */
  bindings: Bindings;
  /** Aborts when the run is interrupted, or has lost its connection. */
  signal: AbortSignal;
}

import { toError } from "@msdb/errors";

/** A `pg.Pool`, a `pg.Client`, or anything else with their `query`. */
export interface Queryable {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** Values by column name. */
export type Columns = Record<string, unknown>;

/** Adds a value to a statement's parameters and gives its `$n`. */
export type Bind = (value: unknown) => string;

/** Runs the one statement that `write` gives. Whatever fails is thrown as an `MsdbError`. */
export async function queryRows<Row>(db: Queryable, write: (bind: Bind) => string): Promise<Row[]> {
  const values: unknown[] = [];
  const text = write((value) => `$${values.push(value)}`);
  try {
    return (await db.query(text, values)).rows as Row[];
  } catch (error) {
    throw toError(error);
  }
}

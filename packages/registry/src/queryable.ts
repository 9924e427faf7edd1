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

/** One write to one record. */
export interface Write {
  record: string;
  action: "create" | "update" | "delete";
  input: Readonly<Record<string, unknown>>;
  reason: string | null;
  before: object | null;
}

/** Is told of each write to a record, inside the write's transaction. */
export interface WriteObserver {
  before(write: Write, db: Queryable): Promise<void>;
  after(write: Write, record: object | null, db: Queryable): Promise<void>;
}

/** A connection to the registry. Without `transaction`, it is in a transaction already. */
export interface RegistryClient extends Queryable {
  observer?: WriteObserver;
  transaction?<Result>(work: (db: RegistryClient) => Promise<Result>): Promise<Result>;
}

/** Runs `work` in the transaction that `db` is in, or else in a new transaction. */
export function atomically<Result>(
  db: RegistryClient,
  work: (db: RegistryClient) => Promise<Result>,
): Promise<Result> {
  return db.transaction ? db.transaction(work) : work(db);
}

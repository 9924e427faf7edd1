import {
  atomically,
  type Queryable,
  queryRows,
  type RegistryClient,
  type Write,
} from "../queryable.ts";
import { type RecordKind, selectList } from "./record-kind.ts";

interface Intent {
  action: Write["action"];
  /** The record that is updated or deleted. */
  id?: string;
  input?: unknown;
  reason?: string;
}

/**
 * Runs `write` between the calls of the connection's observer, if it has an observer. `write` gives
 * the record as it is afterwards, `null` for a deleted record, or nothing if it wrote nothing.
 */
export function observed<Item, Result extends Item | null | undefined>(
  client: RegistryClient,
  kind: RecordKind<Item>,
  { action, id, input, reason }: Intent,
  write: (db: Queryable) => Promise<Result>,
): Promise<Result> {
  const { observer } = client;
  if (!observer) return write(client);
  return atomically(client, async (db) => {
    const lock = action === "update" ? "FOR NO KEY UPDATE OF r" : "";
    const [before = null] =
      id === undefined
        ? []
        : await queryRows<object>(
            db,
            (bind) =>
              `SELECT ${selectList(kind)} FROM ${kind.table} r WHERE r.id = ${bind(id)} ${lock}`,
          );
    // The write reports a record that has gone.
    if (id !== undefined && before === null) return write(db);
    const given = Object.freeze({ ...(input as object | undefined) });
    const planned: Write = {
      record: kind.noun,
      action,
      input: given,
      reason: reason ?? null,
      before,
    };
    await observer.before(planned, db);
    const record = await write(db);
    if (record !== undefined) await observer.after(planned, record as object | null, db);
    return record;
  });
}

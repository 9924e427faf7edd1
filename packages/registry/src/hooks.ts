import { changeOf, lending, type PendingChange, type RecordChange } from "./changes.ts";
import type { Queryable, WriteObserver } from "./queryable.ts";
import { createRegistry, type Registry } from "./registry.ts";

/** The transaction of the write. What a hook writes through it runs no hooks. */
export interface HookContext {
  registry: Registry;
  db: Queryable;
}

/**
 * Functions that run in the transaction of each write to a record. A hook that throws undoes the
 * write. A transaction that meets a lock is run again, so a hook must be repeatable.
 */
export interface RegistryHooks {
  beforeWrite?(change: PendingChange, context: HookContext): unknown;
  afterWrite?(change: RecordChange, context: HookContext): unknown;
}

export function observerOf(hooks: RegistryHooks): WriteObserver {
  const run = async (db: Queryable, hook: (context: HookContext) => unknown): Promise<void> => {
    await lending(db, undefined, (db) => hook({ registry: createRegistry(db), db }));
    // This fails if the hook has swallowed an SQL error. The COMMIT would roll back in silence.
    await db.query("SELECT");
  };
  return {
    before: (write, db) =>
      run(db, (context) => hooks.beforeWrite?.(write as PendingChange, context)),
    after: (write, record, db) =>
      run(db, (context) => hooks.afterWrite?.(changeOf(write, record), context)),
  };
}

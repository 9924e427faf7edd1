import { createHash } from "node:crypto";
import { quoteLiteral } from "@msdb/migration";

/** The arguments of PostgreSQL's advisory lock functions, as SQL. */
export interface LockKey {
  readonly sql: string;
}

/** "msdb" in ASCII. */
const MSDB = 1836278882;

/**
 * Every advisory lock that msdb takes. A lock is seen only within its database. Two versions of
 * msdb run side by side during a deployment, so a key never changes.
 */
export const LOCKS = {
  // In a datastore.
  runner: { sql: `${MSDB}, 1` },
  rolloutStep: { sql: `${MSDB}, 100` },

  // In the database of the admin's URL.
  datastore: (database: string): LockKey => digestKey(database),
  scratch: (id: string): LockKey => digestKey(id),
  templates: (scope: string): LockKey => digestKey(`templates ${scope}`),
  adoption: (database: string): LockKey => textKey("msdb adoption", database),
  registryOperator: textKey("msdb registry operator"),

  // In the registry.
  instance: (name: string): LockKey => textKey("msdb instance", name),
  development: (name: string): LockKey => textKey("msdb dev", name),
  spares: (application: string): LockKey => textKey("msdb spares", application),
  placement: textKey("msdb placement"),
  queueSchema: namedKey("msdb queue schema"),
  /** Shows that a process is alive. The registry's `ms_appl.is_locked(name)` tests this key. */
  presence: namedKey,
};

function digestKey(name: string): LockKey {
  const number = createHash("sha256").update(`msdb ${name}`).digest().readBigInt64BE();
  return { sql: `'${number}'::bigint` };
}

function textKey(...texts: string[]): LockKey {
  return { sql: texts.map((text) => `pg_catalog.hashtext(${quoteLiteral(text)})`).join(", ") };
}

function namedKey(name: string): LockKey {
  return { sql: `pg_catalog.hashtextextended(${quoteLiteral(name)}, 0)` };
}

import { quoteIdentifier } from "@msdb/migration";
import { assertNotAborted, type IdleConnections, queryAll, resolveCall } from "@msdb/postgres";
import { resolveDatastore } from "../datastore.ts";
import { prepareLedger } from "../ledger/prepare.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { type Administration, administer, withOwnerRights } from "./administer.ts";
import { createExtensions } from "./extensions.ts";
import { nameTaken, ownsDatabase } from "./inspect.ts";
import { accessChanges, ensureRoles } from "./roles.ts";

/**
 * Creates a datastore's roles, database, extensions and empty ledger, or whichever of them are
 * missing. It can be interrupted at any point and called again.
 */
export async function createDatastore(
  options: DatastoreOptions,
  callOptions?: CallOptions,
): Promise<void> {
  await createDatastoreWith(options, callOptions);
}

export interface CreateOptions extends CallOptions {
  /** Asked under the lock that a drop needs too, before anything is made. It throws to refuse. */
  precondition?: () => Promise<void>;
  /** Of the datastore's own admin URL. */
  idle?: IdleConnections;
}

export async function createDatastoreWith(
  given: DatastoreOptions,
  options: CreateOptions = {},
): Promise<void> {
  const datastore = resolveDatastore(given);
  const call = resolveCall(options, datastore.name);
  const create = async (administration: Administration): Promise<void> => {
    await options.precondition?.();
    await ensureDatabase(administration);
  };
  await administer(datastore, call, create, options.idle);
  const missing = await prepareLedger(datastore, call);
  await createExtensions(datastore, call, missing);
}

/** The roles and the database, which is a copy of `template` if it has to be made. */
export async function ensureDatabase(
  administration: Administration,
  template?: string,
): Promise<void> {
  const { admin, datastore, call, found } = administration;
  const adopting =
    datastore.keptContexts.includes("owner") && found.database?.owner === datastore.roles.owner;
  if (found.database && !adopting && !ownsDatabase(datastore, found)) {
    throw nameTaken(datastore, "database", datastore.database);
  }
  const contexts = Object.keys(datastore.contexts);
  await ensureRoles(administration, ["owner", "migrator", ...contexts]);

  const database = quoteIdentifier(datastore.database);
  const changes = accessChanges(administration, contexts);
  // A new database lets PUBLIC in, so it stays closed until the transaction that revokes that.
  if (!found.database?.open) {
    changes.unshift(`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`);
    changes.push(`ALTER DATABASE ${database} ALLOW_CONNECTIONS true`);
  }
  if (changes.length === 0) return;
  assertNotAborted(call);
  await withOwnerRights(administration, async () => {
    if (!found.database) {
      const owner = quoteIdentifier(datastore.roles.owner);
      const source = template === undefined ? "" : ` TEMPLATE ${quoteIdentifier(template)}`;
      await admin.query(
        `CREATE DATABASE ${database} OWNER ${owner} ALLOW_CONNECTIONS false${source}`,
      );
    }
    await queryAll(admin, changes);
  });
}

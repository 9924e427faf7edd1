import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { assertNotAborted, type IdleConnections, resolveCall } from "@msdb/postgres";
import type pg from "pg";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Nameplate } from "../ledger/nameplate.ts";
import { prepareLedger } from "../ledger/prepare.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { GRANT_PUBLIC, MAY_GRANT_PUBLIC } from "../public-schema.ts";
import { assertAttributes } from "./admin-rights.ts";
import { type Administration, administer, withOwnerRights } from "./administer.ts";
import { createExtensions, withAdminInside } from "./extensions.ts";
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
  nameplate?: Nameplate;
  /** Is given the migrator's connection, for the upgrade that follows. */
  idleMigrator?: IdleConnections;
}

export async function createDatastoreWith(
  given: DatastoreOptions,
  options: CreateOptions = {},
): Promise<void> {
  const datastore = resolveDatastore(given);
  const call = resolveCall(options, datastore.name);
  const create = async (administration: Administration): Promise<boolean> => {
    await options.precondition?.();
    await ensureDatabase(administration);
    return !administration.found.database;
  };
  const isNew = await administer(datastore, call, create, options.idle);
  const { nameplate, idleMigrator } = options;
  const { missingExtensions, needsPublic } = await prepareLedger(datastore, call, {
    isNew,
    nameplate,
    idleMigrator,
  });
  // The admin needs the place in the budget, and an extension may change what a login sets.
  if (needsPublic || missingExtensions.length > 0) await idleMigrator?.close();
  if (needsPublic) await openPublicToOwner(datastore, call);
  await createExtensions(datastore, call, missingExtensions);
}

async function ensureDatabase(administration: Administration): Promise<void> {
  const { datastore, call, found } = administration;
  const adopting =
    datastore.keptContexts.includes("owner") && found.database?.owner === datastore.roles.owner;
  if (found.database && !adopting && !ownsDatabase(datastore, found)) {
    throw nameTaken(datastore, "database", datastore.database);
  }
  if (!found.database) assertAttributes(found, ["CREATEDB", "CREATEROLE", "INHERIT"]);
  const contexts = Object.keys(datastore.contexts);
  const { hasJoined } = await ensureRoles(administration, ["owner", "migrator", ...contexts], {
    join: !found.database,
  });

  const database = quoteIdentifier(datastore.database);
  const changes = accessChanges(administration, contexts);
  // A new database lets PUBLIC in, so it stays closed until the transaction that revokes that.
  if (!found.database?.open) {
    changes.unshift(`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`);
    changes.push(`ALTER DATABASE ${database} ALLOW_CONNECTIONS true`);
  }
  if (changes.length === 0) return;
  const create = async (): Promise<void> => {
    assertNotAborted(call);
    if (!found.database) await createDatabase(administration);
  };
  await withOwnerRights(administration, create, { last: changes, hasJoined });
}

/** Only template0 can be copied into another encoding or locale, but it lacks what template1 was given. */
async function createDatabase({ admin, datastore }: Administration): Promise<void> {
  const { database, roles, type, encoding, locale } = datastore;
  const create = [
    `CREATE DATABASE ${quoteIdentifier(database)} OWNER ${quoteIdentifier(roles.owner)} ALLOW_CONNECTIONS false`,
    ...(encoding ? [`ENCODING ${quoteLiteral(encoding)}`] : []),
    ...(locale ? [`LOCALE ${quoteLiteral(locale)}`] : []),
  ].join(" ");
  const isUnfit = (error: unknown): boolean =>
    Boolean(encoding || locale) && ["22023", "42704", "42809"].includes(sqlStateOf(error) ?? "");
  try {
    await admin.query(create).catch((error) => {
      if (!isUnfit(error)) throw error;
      return admin.query(`${create} TEMPLATE template0`);
    });
  } catch (cause) {
    if (!isUnfit(cause)) throw cause;
    const { message, detail } = cause as pg.DatabaseError;
    const remedy = `Give "${type}" an encoding and a locale that the server has, and that fit each other. The locale "C" fits every encoding.`;
    const text = [`${message}.`, detail, remedy].filter(Boolean).join(" ");
    throw new DatastoreError("invalid_options", text, { cause });
  }
}

/** On some hosts `public` belongs to a role of the host's, whose rights the admin has. */
function openPublicToOwner(datastore: Datastore, call: Call): Promise<void> {
  return withAdminInside(datastore, call, async (admin) => {
    const { rows } = await admin.query(`SELECT ${MAY_GRANT_PUBLIC} AS may`);
    if (rows[0].may) await admin.query(GRANT_PUBLIC);
  });
}

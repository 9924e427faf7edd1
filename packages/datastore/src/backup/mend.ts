import { quoteIdentifier } from "@msdb/migration";
import { queryAll, resolveCall } from "@msdb/postgres";
import { takeOverDatabase } from "../adoption/take-over.ts";
import { withSession } from "../connection/sessions.ts";
import { resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { type Administration, administer, withOwnerRights } from "../lifecycle/administer.ts";
import { inspect, nameTaken } from "../lifecycle/inspect.ts";
import { setPasswords } from "../lifecycle/logins.ts";
import { restoreMarks } from "../lifecycle/manageable.ts";
import { readMarks } from "../lifecycle/marks.ts";
import { accessChanges, ensureRoles } from "../lifecycle/roles.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { dropBackupPolicies } from "./full-access.ts";

/** What a restore by hand can leave broken. Each key is one part of what msdb sets up. */
export type Mended = "marks" | "roles" | "ownership" | "grants" | "settings";

/**
 * Brings an existing database's roles, marks, owner, grants and settings back to what msdb made. The
 * caller vouches that the database and the unmarked roles under these names are the datastore's.
 */
export async function mendDatastore(
  options: DatastoreOptions,
  callOptions: CallOptions,
): Promise<Mended[]> {
  const datastore = resolveDatastore(options);
  const call = resolveCall(callOptions, datastore.name);
  const { mended, formerOwner } = await administer(datastore, call, async (administration) => ({
    mended: await mendRoles(administration),
    formerOwner: administration.found.database?.owner,
  }));
  if (formerOwner !== datastore.roles.owner) {
    await takeOverDatabase(datastore, call);
    // The former owner needs no way in, least of all the admin.
    const revoke = `REVOKE ${quoteIdentifier(datastore.roles.owner)} FROM ${quoteIdentifier(formerOwner as string)}`;
    await administer(datastore, call, ({ admin }) => admin.query(revoke));
    mended.push("ownership");
  }
  mended.push(...(await administer(datastore, call, mendAccess)));
  await setPasswords(datastore, call);
  await withSession(datastore, call, (client) => dropBackupPolicies(client, call));
  return mended;
}

async function mendRoles(administration: Administration): Promise<Mended[]> {
  const { admin, datastore, found } = administration;
  if (!found.database) {
    const message = `The database ${datastore.database} of "${datastore.name}" does not exist, so there is nothing to mend. Run \`msdb instance restore\`.`;
    throw new DatastoreError("not_found", message, { context: { instance: datastore.name } });
  }
  const contexts = ["owner", "migrator", ...Object.keys(datastore.contexts)];
  const own = contexts
    .filter((context) => !datastore.keptContexts.includes(context))
    .map((context) => roleOf(datastore, context));
  const unmarked = own.filter((role) => found.roles.get(role)?.ours === false);
  const marks = await readMarks(admin, { roles: [...unmarked, found.database.owner] });
  const foreign = marks.find(({ id }) => id !== datastore.id);
  if (foreign) throw nameTaken(datastore, "role", foreign.role);

  if (unmarked.length > 0) await queryAll(admin, restoreMarks(datastore, unmarked));
  await ensureRoles({ ...administration, found: await inspect(admin, datastore) }, contexts);
  const { owner, migrator } = datastore.roles;
  const { rows } = await admin.query("SELECT pg_has_role($1, $2, 'USAGE') AS member", [
    migrator,
    owner,
  ]);
  if (!rows[0].member)
    await admin.query(`GRANT ${quoteIdentifier(owner)} TO ${quoteIdentifier(migrator)}`);
  return flagged({
    marks: unmarked.length > 0,
    roles: !rows[0].member || own.some((role) => !found.roles.has(role)),
  });
}

async function mendAccess(administration: Administration): Promise<Mended[]> {
  const { admin, datastore, found } = administration;
  const database = quoteIdentifier(datastore.database);
  const { rows } = await admin.query(
    "SELECT has_database_privilege('public', $1, 'CONNECT, CREATE, TEMPORARY') AS open",
    [datastore.database],
  );
  // An adopted database keeps the grants that it came with.
  const isOpen = rows[0].open && datastore.keptContexts.length === 0;
  const changes = [
    ...(isOpen ? [`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`] : []),
    ...(found.database?.open ? [] : [`ALTER DATABASE ${database} ALLOW_CONNECTIONS true`]),
    ...accessChanges(administration, Object.keys(datastore.contexts)),
  ];
  if (changes.length > 0) await withOwnerRights(administration, () => queryAll(admin, changes));
  const isSetting = (change: string): boolean => /^(ALTER ROLE|SELECT)/.test(change);
  return flagged({ grants: !changes.every(isSetting), settings: changes.some(isSetting) });
}

function flagged(parts: Partial<Record<Mended, boolean>>): Mended[] {
  return (Object.keys(parts) as Mended[]).filter((part) => parts[part]);
}

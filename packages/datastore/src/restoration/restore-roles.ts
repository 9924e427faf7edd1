import { type MsdbError, toError } from "@msdb/errors";
import { type Migration, quoteIdentifier } from "@msdb/migration";
import { queryAll, resolveCall, withAdmin } from "@msdb/postgres";
import { readOwnedObjects } from "../adoption/take-over.ts";
import { databaseMissing } from "../connection/missing.ts";
import { withSession } from "../connection/sessions.ts";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import { readRecorded } from "../drift/drift.ts";
import { createReplays, expectedSnapshot, failsEveryTime } from "../drift/replays.ts";
import { DatastoreError } from "../errors.ts";
import { administer } from "../lifecycle/administer.ts";
import { createDatastoreContexts } from "../lifecycle/contexts.ts";
import { inspect } from "../lifecycle/inspect.ts";
import { assertManageable } from "../lifecycle/manageable.ts";
import { ensureRoles } from "../lifecycle/roles.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { rightsOf } from "./rights.ts";

/**
 * Makes the dropped roles of a datastore again, with the grants and policies that its migrations
 * gave them. It gives a sentence for each role that it made, and never creates a database.
 */
export async function restoreRoles(
  options: DatastoreOptions,
  migrations: readonly Migration[],
  callOptions?: CallOptions,
): Promise<string[]> {
  const datastore = resolveDatastore(options);
  const call = resolveCall(callOptions, datastore.name);
  const found = await withAdmin(datastore.adminUrl, call, (admin) => inspect(admin, datastore));
  const missing = ["owner", "migrator", ...Object.keys(datastore.contexts)].filter(
    (context) =>
      !datastore.keptContexts.includes(context) && !found.roles.has(roleOf(datastore, context)),
  );
  const owner = found.database?.owner;
  if (missing.length === 0 && owner === datastore.roles.owner) return [];

  await assertManageable(datastore, call, { mayLackRoles: true });
  if (owner === undefined) throw databaseMissing(datastore, found);
  await administer(datastore, call, (administration) =>
    ensureRoles(administration, ["owner", "migrator"]),
  );
  if (owner !== datastore.roles.owner)
    throw await ownerDiffers(datastore, owner, found.serverVersion, call);
  const contexts = missing.filter((context) => context !== "migrator");
  if (contexts.length > 0) await restoreContexts(datastore, contexts, migrations, call);

  return missing.map((context) =>
    context === "migrator"
      ? "The migrator's role had been dropped, and was made again."
      : `The role of "${context}" had been dropped. It was made again, with the grants and policies of its ` +
        "migrations. What it owned, its memberships, and grants and policies made by hand are not restored.",
  );
}

/** The replay comes first: once a role exists again, nothing shows that it still lacks its rights. */
async function restoreContexts(
  datastore: Datastore,
  contexts: readonly string[],
  migrations: readonly Migration[],
  call: Call,
): Promise<void> {
  const roles = contexts.map((context) => roleOf(datastore, context));
  const { history, actual } = await withSession(datastore, call, (client) =>
    readRecorded(client, datastore, migrations),
  );
  const replaying = createReplays(call)("exact", datastore, history);
  await replaying.catch((error) => {
    if (!failsEveryTime(error)) throw error;
  });
  await createDatastoreContexts(datastore, contexts, call);
  try {
    const expected = expectedSnapshot(await replaying, datastore);
    const statements = rightsOf(roles, datastore.database, expected, actual);
    await withSession(datastore, call, (client) => queryAll(client, statements));
  } catch (cause) {
    throw new DatastoreError(
      "not_restored",
      `These roles of "${datastore.name}" were made again, but without their grants and policies: ${roles.join(", ")}. ` +
        `\`msdb drift\` lists what they lack, and \`msdb query --write\` can grant it. The cause: ${toError(cause).message}`,
      { context: { instance: datastore.name, roles }, cause },
    );
  }
}

/** The admin may not take objects from another role, and msdb cannot know that all were the owner's. */
async function ownerDiffers(
  datastore: Datastore,
  holder: string,
  serverVersion: number,
  call: Call,
): Promise<MsdbError> {
  const { name, database, roles, contexts } = datastore;
  const login = Object.keys(contexts).find((context) => contexts[context]?.login);
  const objects = await withSession(
    datastore,
    call,
    (client) => readOwnedObjects(client, holder),
    login,
  ).catch(() => undefined);
  // On PostgreSQL 14, `public` never was the owner's.
  const own = (objects ?? []).filter(
    (object) => serverVersion >= 150_000 || object !== "schema public",
  );
  const statements = [`DATABASE ${quoteIdentifier(database)}`, ...own].map(
    (object) => `ALTER ${object} OWNER TO ${quoteIdentifier(roles.owner)};`,
  );
  const others = objects ? "" : ", and the same for each of its objects and for the schema msdb";
  return new DatastoreError(
    "not_restored",
    `The database ${database} of "${name}" belongs to "${holder}" instead of "${roles.owner}", and msdb cannot ` +
      `take it back. If it is this tenant's database, run this in it as a superuser${others}. Then run ` +
      `\`msdb instance create\` again, and \`msdb drift\` for lost default privileges.\n${statements.join("\n")}`,
    { context: { instance: name, database, role: holder } },
  );
}

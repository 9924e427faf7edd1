import { isDeepStrictEqual } from "node:util";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { queryAll, resolveCall, type SqlClient, type Work, withAdmin } from "@msdb/postgres";
import { copyDatabaseSetup } from "../clone/hand-over.ts";
import { withMigrator } from "../connection/sessions.ts";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import { type Administration, administer, withOwnerRights } from "../lifecycle/administer.ts";
import { nameTaken, ownsDatabase } from "../lifecycle/inspect.ts";
import { ensureRoles } from "../lifecycle/roles.ts";
import { stagingName } from "../names.ts";
import type { Call, CallOptions, DatastoreOptions } from "../options.ts";
import { passwordLiteral } from "../passwords.ts";
import { readLocale } from "./contents.ts";
import type { Staged } from "./load.ts";
import type { Manifest } from "./manifest.ts";

const PROVIDERS: Record<string, string> = {
  i: "LOCALE_PROVIDER icu ICU_LOCALE",
  b: "LOCALE_PROVIDER builtin BUILTIN_LOCALE",
};

/** Creates the roles that are missing, without their logins, and an empty staging database. */
export async function createStaging(
  datastore: Datastore,
  manifest: Manifest,
  call: Call,
): Promise<void> {
  const staging = stagingName(datastore.database);
  await administer(datastore, call, async (administration) => {
    const { admin, found } = administration;
    if (found.database && !ownsDatabase(datastore, found))
      throw nameTaken(datastore, "database", datastore.database);
    const contexts = Object.entries(datastore.contexts).map(([name, context]) => [
      name,
      { ...context, login: found.roles.get(roleOf(datastore, name))?.login ?? false },
    ]);
    const asTheyAre = {
      ...administration,
      datastore: { ...datastore, contexts: Object.fromEntries(contexts) },
    };
    await ensureRoles(asTheyAre, ["owner", "migrator", ...Object.keys(datastore.contexts)]);
    // On a server that the tenant has left, the migrator has no password.
    await admin.query(
      `ALTER ROLE ${quoteIdentifier(datastore.roles.migrator)} PASSWORD ${await passwordLiteral(datastore, datastore.roles.migrator)}`,
    );

    await withOwnerRights(administration, async () => {
      const database = quoteIdentifier(staging);
      await dropStaging(administration);
      const locale = localeClause(manifest.locale, await readLocale(admin, "template1"));
      await admin.query(
        `CREATE DATABASE ${database} OWNER ${quoteIdentifier(datastore.roles.owner)} ALLOW_CONNECTIONS false ${locale}`,
      );
      await queryAll(admin, [
        `REVOKE ALL ON DATABASE ${database} FROM PUBLIC`,
        `ALTER DATABASE ${database} ALLOW_CONNECTIONS true`,
      ]);
      // The admin creates only the extensions that the config lists. The dump's others are the owner's.
      const statements = datastore.extensions.map(
        (name) => `CREATE EXTENSION IF NOT EXISTS ${quoteIdentifier(name)} CASCADE`,
      );
      if (statements.length > 0)
        await withAdmin(
          datastore.adminUrl,
          call,
          (inside) => queryAll(inside, statements),
          staging,
        );
    });
  });
}

/** Gives the staged database its settings and comment. The admin applies them, so they reach no role but the datastore's own. */
export async function configureStaging(
  { datastore, manifest, renaming }: Staged,
  call: Call,
): Promise<void> {
  const setup = {
    comment: manifest.setup.comment && renaming.inText(manifest.setup.comment),
    grants: [],
    settings: manifest.setup.settings.filter(
      ({ role }) => role === null || renaming.roles.has(role),
    ),
  };
  const statements = copyDatabaseSetup(setup, stagingName(datastore.database), renaming.roles);
  if (statements.length === 0) return;
  await administer(datastore, call, (administration) =>
    withOwnerRights(administration, () => queryAll(administration.admin, statements)),
  );
}

/** What cannot be dropped now goes with the next attempt, or with the datastore. */
export async function discardStaging(options: DatastoreOptions, call: CallOptions): Promise<void> {
  const datastore = resolveDatastore(options);
  await administer(
    datastore,
    resolveCall({ ...call, signal: undefined, retries: 0 }, datastore.name),
    (administration) => withOwnerRights(administration, () => dropStaging(administration)),
  ).catch(() => {});
}

export function inStaging<T>(datastore: Datastore, call: Call, work: Work<T>): Promise<T> {
  return withMigrator({ ...datastore, database: stagingName(datastore.database) }, call, work);
}

/** A killed run's session may still be loading. */
async function dropStaging({ admin, datastore }: Administration): Promise<void> {
  const staging = stagingName(datastore.database);
  await endMigratorSessions(admin, datastore, staging);
  await admin.query(`DROP DATABASE IF EXISTS ${quoteIdentifier(staging)}`);
}

/** The admin must have the migrator's rights. */
export async function endMigratorSessions(
  admin: SqlClient,
  { roles }: Datastore,
  database: string,
  except: readonly number[] = [],
): Promise<void> {
  await admin.query(
    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1 AND usename = $2 AND pid <> ALL ($3)",
    [database, roles.migrator, except],
  );
}

/** A copy must sort and compare as its original does. */
function localeClause(locale: Manifest["locale"], serverDefault: Manifest["locale"]): string {
  if (isDeepStrictEqual(locale, serverDefault)) return "";
  const [encoding, collate, ctype, name] = [
    locale.encoding,
    locale.collate,
    locale.ctype,
    locale.name ?? "",
  ].map(quoteLiteral);
  const libc = serverDefault.provider === "c" ? "" : "LOCALE_PROVIDER libc";
  const provider = Object.hasOwn(PROVIDERS, locale.provider)
    ? `${PROVIDERS[locale.provider]} ${name}`
    : libc;
  return `TEMPLATE template0 ENCODING ${encoding} LC_COLLATE ${collate} LC_CTYPE ${ctype} ${provider}`;
}

import { deriveRoleName, readMarks } from "@msdb/datastore";
import type pg from "pg";
import type { Application } from "../../core/applications.ts";
import { namesFor } from "../create-database.ts";
import { NAME_ATTEMPTS } from "../orphans.ts";
import { AdoptionError } from "./errors.ts";
import type { Candidate } from "./options.ts";

/** What MuseBMS calls the roles that it binds as `ms_appusr` and `ms_apiusr`. */
const MUSE_ENDINGS: Readonly<Record<string, string>> = {
  appusr: "app_access",
  apiusr: "api_access",
};

/** The existing roles that serve contexts: those that were named, and MuseBMS's by their names. */
export async function keptRoles(
  client: pg.Client,
  { database, roles }: Candidate,
  application: Application,
  museOwner: string | undefined,
): Promise<Record<string, string>> {
  const kept = { ...roles };
  const existing = await unmarked(client, Object.values(roles));
  for (const [context, role] of Object.entries(roles)) {
    if (existing.includes(role)) continue;
    const message = `The role "${role}" for "${context}" does not exist, or is another datastore's. Correct the option \`roles\`.`;
    throw new AdoptionError("unfit", message, { context: { database, role } });
  }
  if (museOwner === undefined) return kept;
  const stems = [museOwner.replace(/_owner$/, ""), database];
  for (const context of Object.keys(application.contexts)) {
    const endings = [context, MUSE_ENDINGS[context] ?? context];
    const [role] = await unmarked(
      client,
      stems.flatMap((stem) => endings.map((end) => `${stem}_${end}`)),
    );
    if (role !== undefined && !Object.hasOwn(kept, context)) kept[context] = role;
  }
  return kept;
}

/** Free names for the roles that msdb makes: after the database, or else with a hash. */
export async function newRoles(
  client: pg.Client,
  { name, database }: Candidate,
  application: Application,
  kept: readonly string[],
): Promise<Record<string, string>> {
  const contexts = ["owner", "migrator", ...Object.keys(application.contexts)].filter(
    (each) => !kept.includes(each),
  );
  let roles = Object.fromEntries(
    contexts.map((context) => [context, deriveRoleName(database, context)]),
  );
  for (let attempt = 1; ; attempt++) {
    const taken = await client.query("SELECT FROM pg_roles WHERE rolname = ANY ($1)", [
      Object.values(roles),
    ]);
    // If the last names are taken too, creating the roles reports the conflict.
    if (taken.rowCount === 0 || attempt > NAME_ATTEMPTS) return roles;
    const hashed = Object.entries(namesFor(application, name, attempt).roles);
    roles = Object.fromEntries(hashed.filter(([context]) => contexts.includes(context)));
  }
}

async function unmarked(client: pg.Client, names: string[]): Promise<string[]> {
  const { rows } = await client.query("SELECT rolname FROM pg_roles WHERE rolname = ANY ($1)", [
    names,
  ]);
  const marked = await readMarks(client, { roles: names });
  return names.filter(
    (name) =>
      rows.some(({ rolname }) => rolname === name) && !marked.some(({ role }) => role === name),
  );
}

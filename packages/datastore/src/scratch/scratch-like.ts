import { hasKind, type Migration, placeholdersOf, searchFor } from "@msdb/migration";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { scratchId } from "./ids.ts";
import { instanceStandIn, standIn, type TenantNames } from "./stand-ins.ts";

export interface ScratchOptions {
  /** Default: a stand-in. */
  name?: string;
  /** Makes the stand-ins of the database and the roles as long as the real names. */
  sameLengths?: boolean;
}

export function namesOf({ roles, database, name }: Datastore): TenantNames {
  const ofRoles = Object.entries(roles).map(([context, role]) => [`ms_${context}`, role]);
  return { ...Object.fromEntries(ofRoles), ms_database: database, ms_instance: name };
}

/** The bindings that the migrations use, without the tenant's own names. */
export function usedBindings(
  datastore: Datastore,
  migrations: readonly Migration[],
): Record<string, string> {
  const names = namesOf(datastore);
  const used = Object.entries(datastore.bindings).filter(
    ([key]) => !Object.hasOwn(names, key) && migrations.some((each) => uses(each, key)),
  );
  return Object.fromEntries(used.sort(([a], [b]) => (a < b ? -1 : 1)));
}

const mayReadBindings = searchFor(/\b(bindings|instance)\b/);

export function uses(migration: Migration, binding: string): boolean {
  if (placeholdersOf(migration).some(({ name }) => name === binding)) return true;
  return hasKind(migration, "script") && mayReadBindings(migration);
}

/** A datastore like `model`, under names of its own. Nothing is created yet. */
export function scratchLike(model: Datastore, options: ScratchOptions = {}): Datastore {
  const { adminUrl, secret, type, extensions, encoding, locale, passwordMode, sessionPooling } =
    model;
  const rename = (real: string): string => standIn(options.sameLengths ? real.length : undefined);
  const standIns = new Map<string, string>();
  const roles: Record<string, string> = {};
  const bindings = { ...model.bindings };
  for (const [context, real] of Object.entries(model.roles)) {
    // In an adopted database, one role may serve several contexts.
    const role = standIns.get(real) ?? rename(real);
    if (standIns.has(real)) bindings[`ms_${context}`] = role;
    else roles[context] = role;
    standIns.set(real, role);
  }
  const contexts = Object.keys(roles)
    .filter((context) => context !== "owner" && context !== "migrator")
    .map((context) => {
      const kept = model.keptContexts.includes(context);
      return [context, { login: false, settings: kept ? {} : model.contexts[context]?.settings }];
    });
  return resolveDatastore({
    adminUrl,
    secret,
    type,
    extensions,
    secretBindings: model.secretBindings,
    encoding,
    locale,
    passwordMode,
    sessionPooling,
    roles,
    bindings,
    name: options.name ?? instanceStandIn(),
    id: scratchId(adminUrl, roles),
    database: rename(model.database),
    contexts: Object.fromEntries(contexts),
  });
}

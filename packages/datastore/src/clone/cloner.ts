import { sqlStateOf, toError } from "@msdb/errors";
import {
  createBinder,
  formatVersion,
  hasKind,
  type Migration,
  migrationsUpTo,
} from "@msdb/migration";
import { resolveCall } from "@msdb/postgres";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { migrationsOf } from "../ledger/migrations-of.ts";
import { type Administration, administer } from "../lifecycle/administer.ts";
import { type CreateOptions, createDatastoreWith } from "../lifecycle/create.ts";
import { dropSideDatabase } from "../lifecycle/drop.ts";
import { stagingName } from "../names.ts";
import type { Call, DatastoreOptions, UpgradeOptions } from "../options.ts";
import type { Provisioning } from "../results.ts";
import { sweepScratch } from "../scratch/sweep.ts";
import { copyTemplate, type Source } from "./copy.ts";
import { findTemplate, type TemplateRequest, THROUGH_POOLER } from "./templates.ts";

export interface ClonerOptions {
  /** Names the registry or project. Templates are shared, and removed, within one scope only. */
  scope: string;
}

export type ProvisionOptions = CreateOptions & Pick<UpgradeOptions, "migrations" | "to">;

export interface Cloner {
  /** Does the work of `createDatastore`. Call `upgradeDatastore` next: a replay is still to be done. */
  provision(
    datastore: DatastoreOptions,
    options: ProvisionOptions,
  ): Promise<Provisioning & { method: "clone" | "replay" }>;
}

/** How many templates a process keeps the hand-over of. */
const KEPT = 32;

/** Creates datastores as copies of a template, wherever that gives what a replay would. */
export function createCloner({ scope }: ClonerOptions): Cloner {
  const sources = new Map<string, Source>();
  const swept = new Set<string>();

  /** A process that was killed just after it made a template leaves its scratch datastores. */
  async function sweepOnce(adminUrl: string, call: Call): Promise<void> {
    if (swept.has(adminUrl)) return;
    swept.add(adminUrl);
    await sweepScratch(adminUrl, call).catch(() => swept.delete(adminUrl));
  }

  /** Gives the reason if it made no clone. */
  async function tryClone(
    administration: Administration,
    request: TemplateRequest,
  ): Promise<string | undefined> {
    await sweepOnce(administration.datastore.adminUrl, administration.call);
    await dropSideDatabase(administration, stagingName(administration.datastore.database));
    if (administration.found.database) return "The database exists already.";
    const found = await findTemplate(administration, request);
    if ("reason" in found) return found.reason;
    const source = sources.get(found.source.database) ?? found.source;
    sources.set(source.database, source);
    for (const oldest of [...sources.keys()].slice(0, -KEPT)) sources.delete(oldest);
    try {
      await copyTemplate(administration, source);
      return undefined;
    } catch (error) {
      if (sqlStateOf(error) === "3D000") return "The template was removed.";
      throw error;
    }
  }

  return {
    async provision(given, options) {
      const datastore = resolveDatastore(given);
      const call = resolveCall(options, datastore.name);
      const build = await migrationsOf(datastore, options.migrations);
      const due = migrationsUpTo(build, options.to);
      const end = due.findIndex((migration) => whyReplayed(migration) !== undefined);
      const migrations = end < 0 ? due : due.slice(0, end);
      // A missing or unfit binding is reported as a replay would, before anything is made.
      for (const migration of migrations) createBinder(migration, datastore.bindings);

      const clone = async (administration: Administration): Promise<string | undefined> => {
        await options.precondition?.();
        return tryClone(administration, { scope, build, migrations }).catch((error) => {
          // A replay needs no right on a template. If it is refused too, it says so itself.
          if (sqlStateOf(error) !== "42501") throw error;
          return `The server refused a step: ${toError(error).message}`;
        });
      };
      const reason =
        whyNoTemplate(datastore, due) ?? (await administer(datastore, call, clone, options.idle));
      if (reason === undefined) return { method: "clone" };
      await createDatastoreWith(datastore, options);
      return { method: "replay", reason };
    },
  };
}

function whyNoTemplate(datastore: Datastore, migrations: readonly Migration[]): string | undefined {
  const { roles, contexts, keptContexts } = datastore;
  const hasOtherRoles = Object.keys(roles).length > Object.keys(contexts).length + 2;
  if (keptContexts.length > 0 || hasOtherRoles) return "It has roles that msdb does not create.";
  return whyNotCloned(migrations, false);
}

/** The reasons that are known without trying a template. */
export function whyNotCloned([first]: readonly Migration[], proxied: boolean): string | undefined {
  if (proxied) return THROUGH_POOLER;
  return first ? whyReplayed(first) : "There are no migrations.";
}

/** A template ends before the first such migration. */
function whyReplayed(content: Migration): string | undefined {
  const { version, perInstance, runAs } = content;
  const migration = `Migration ${formatVersion(version)}`;
  if (perInstance) return `${migration} is per_instance.`;
  if (hasKind(content, "script")) return `${migration} has a script, which runs for each tenant.`;
  if (runAs === "admin")
    return `${migration} runs as the admin, so it may act outside the database.`;
  return undefined;
}

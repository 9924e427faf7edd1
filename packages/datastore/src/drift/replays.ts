import { withBreadcrumb } from "@msdb/errors";
import type { Migration } from "@msdb/migration";
import { withSession } from "../connection/sessions.ts";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { Call } from "../options.ts";
import { replay, withScratch } from "../scratch/scratch.ts";
import {
  namesOf,
  type ScratchOptions,
  scratchLike,
  usedBindings,
  uses,
} from "../scratch/scratch-like.ts";
import { INSTANCE, substitution, type TenantNames } from "../scratch/stand-ins.ts";
import { sweepScratch } from "../scratch/sweep.ts";
import { mapSnapshot, type Snapshot, takeSnapshot } from "../snapshot/snapshot.ts";

export interface Replay {
  snapshot: Snapshot;
  names: TenantNames;
}

/** `shared` serves any tenant. `exact` has the tenant's name, and `again` is a second such one. */
export type ReplayKind = "shared" | "exact" | "again";

export type Replays = (
  kind: ReplayKind,
  datastore: Datastore,
  history: readonly Migration[],
) => Promise<Replay>;

/** A snapshot is about as large as the SQL of its migrations. */
const KEPT = 32;

/** Replays migrations in scratch datastores, and remembers the latest results. */
export function createReplays(call: Call): Replays {
  const replays = new Map<string, Promise<Replay>>();
  const sweeps = new Map<string, Promise<void>>();

  async function run(scratch: Datastore, history: readonly Migration[]): Promise<Replay> {
    const { adminUrl } = scratch;
    // If the server is down, the replay says so.
    if (!sweeps.has(adminUrl))
      sweeps.set(
        adminUrl,
        sweepScratch(adminUrl, call).catch(() => {}),
      );
    await sweeps.get(adminUrl);
    return withScratch([scratch], call, async () => {
      await replay(scratch, history, call).catch((error) => {
        throw withBreadcrumb(
          error,
          "replaying the migrations in a scratch datastore, to find drift",
        );
      });
      return { snapshot: await withSession(scratch, call, takeSnapshot), names: namesOf(scratch) };
    });
  }

  return (kind, datastore, history) => {
    const options = kind === "shared" ? {} : exactNames(datastore, history);
    const lengths = [datastore.database, ...Object.values(datastore.roles)].map(
      (name) => name.length,
    );
    const key = JSON.stringify([
      kind,
      options.name,
      options.sameLengths && lengths,
      setupOf(datastore, history),
    ]);
    const result = replays.get(key) ?? run(scratchLike(datastore, options), history);
    replays.delete(key);
    replays.set(key, result);
    for (const oldest of [...replays.keys()].slice(0, -KEPT)) replays.delete(oldest);
    result.catch((error) => failsEveryTime(error) || replays.delete(key));
    return result;
  };
}

/** A replay's snapshot under a tenant's own names. */
export function expectedSnapshot({ snapshot, names }: Replay, datastore: Datastore): Snapshot {
  return mapSnapshot(snapshot, substitution(names, namesOf(datastore)).fill);
}

/** All that a replay depends on, but for the tenant's own names. */
export function setupOf(datastore: Datastore, history: readonly Migration[]): unknown[] {
  const { adminUrl, contexts, keptContexts, extensions, encoding, locale, roles } = datastore;
  const sharedRoles = Object.values(roles).map((role, _, all) => all.indexOf(role));
  return [
    adminUrl,
    contexts,
    keptContexts,
    extensions,
    encoding,
    locale,
    Object.keys(roles),
    sharedRoles,
    history.map(({ checksum }) => checksum),
    usedBindings(datastore, history),
  ];
}

export function failsEveryTime(error: unknown): boolean {
  return DatastoreError.is(error, "statement_failed") && error.class !== "unavailable";
}

/**
 * Roles and the database keep their stand-ins: under the real names, a GRANT or an ALTER DATABASE
 * would reach the real datastore. So would the admin's SQL, through the real instance name.
 */
function exactNames({ name }: Datastore, history: readonly Migration[]): ScratchOptions {
  const users = history.filter((migration) => uses(migration, INSTANCE));
  const named = users.length > 0 && users.every(({ runAs }) => runAs === "migrator");
  return { sameLengths: true, ...(named && { name }) };
}

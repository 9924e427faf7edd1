import { formatVersion, type Migration, migrationsUpTo } from "@msdb/migration";
import { assertNotAborted, resolveCall } from "@msdb/postgres";
import type pg from "pg";
import { withSession } from "../connection/sessions.ts";
import { type Datastore, resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { compareHistory } from "../ledger/compare-history.ts";
import { migrationsOf } from "../ledger/migrations-of.ts";
import { type AppliedEntry, readApplied } from "../ledger/read.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";

import { type SnapshotReader, shareSnapshots } from "../snapshot/shared-snapshots.ts";
import { takeSnapshot } from "../snapshot/snapshot.ts";
import { findOverwrite } from "../upgrade/overwrites.ts";
import { compilePattern } from "./expected-differences.ts";
import { type CheckedDatabase, createDriftFinder } from "./find-drift.ts";
import { createReplays } from "./replays.ts";

export interface DriftOptions extends Omit<CallOptions, "onProgress"> {
  /** The build's destination folder, or one type's migrations from `loadMigrations`. */
  migrations: string | readonly Migration[];
  /** Patterns of objects that are no drift, such as `public.hits_*`. */
  ignore?: readonly string[];
}

export interface CheckOptions {
  /** For a database that is about to be adopted: the version to compare with. */
  at?: string;
  /** A session in the database, outside any transaction. Default: one of the migrator's. */
  client?: pg.Client;
}

export interface Drift {
  /** The newest migration that the database was compared with. */
  version: string | null;
  /** Sorted. Equal drift in two tenants gives equal lines. */
  differences: string[];
}

export interface DriftChecker {
  check(datastore: DatastoreOptions, options?: CheckOptions): Promise<Drift>;
  /** Interrupts the checks that still run, and waits until their scratch datastores are gone. */
  close(): Promise<void>;
}

/** Compares datastores with replays of their migrations. Checks may run at the same time. */
export function createDriftChecker(options: DriftOptions): DriftChecker {
  const closing = new AbortController();
  const signal = AbortSignal.any([closing.signal, options.signal ?? []].flat());
  const call = resolveCall({ ...options, signal });
  const findDrift = createDriftFinder(
    createReplays(call),
    (options.ignore ?? []).map(compilePattern),
  );
  const readSnapshot = shareSnapshots();
  const loaded = new Map<string, Promise<readonly Migration[]>>();
  const running = new Set<Promise<Drift>>();

  async function check(given: DatastoreOptions, { at, client }: CheckOptions): Promise<Drift> {
    assertNotAborted(call);
    const datastore = resolveDatastore(given);
    const loading = loaded.get(datastore.type) ?? migrationsOf(datastore, options.migrations);
    loaded.set(datastore.type, loading);
    const migrations = await loading;
    const read = (session: pg.Client): Promise<CheckedDatabase> =>
      at === undefined
        ? readRecorded(session, datastore, migrations, readSnapshot)
        : readAt(session, datastore, migrations, at);
    const checked = await (client ? read(client) : withSession(datastore, call, read));
    const newest = migrations.findLast((migration) => checked.history.includes(migration));
    return {
      version: newest ? formatVersion(newest.version) : null,
      differences: await findDrift(checked, migrations),
    };
  }

  return {
    check(datastore, checkOptions = {}) {
      const drift = check(datastore, checkOptions).finally(() => running.delete(drift));
      running.add(drift);
      return drift;
    },
    async close() {
      closing.abort();
      await Promise.allSettled(running);
    },
  };
}

async function readAt(
  client: pg.Client,
  datastore: Datastore,
  migrations: readonly Migration[],
  at: string,
): Promise<CheckedDatabase> {
  const history = migrationsUpTo(migrations, at);
  return { datastore, history, actual: await takeSnapshot(client), adopting: true };
}

export async function readRecorded(
  client: pg.Client,
  datastore: Datastore,
  migrations: readonly Migration[],
  readSnapshot: SnapshotReader = takeSnapshot,
): Promise<CheckedDatabase> {
  let ledger = await readApplied(client);
  // A migration that commits meanwhile would look like drift. There are only so many of them.
  for (;;) {
    const actual = await readSnapshot(client, datastore);
    const before = ledger;
    ledger = await readApplied(client);
    if (ledger.length !== before.length) continue;
    return {
      datastore,
      history: recordedMigrations(ledger, migrations, datastore),
      actual,
      adopting: false,
    };
  }
}

/**
 * The recorded migrations, in the order in which they ran. If a late migration has overwritten
 * newer work, they come in version order, so that the comparison shows what was lost.
 */
function recordedMigrations(
  ledger: readonly AppliedEntry[],
  migrations: readonly Migration[],
  { name }: Datastore,
): Migration[] {
  const comparison = compareHistory(ledger, migrations, { outOfOrder: true });
  if (comparison.status === "refused") throw comparison.error;
  const built = new Map(migrations.map((each) => [formatVersion(each.version), each]));
  const ran = ledger
    .toSorted((a, b) => a.appliedAt.getTime() - b.appliedAt.getTime())
    .map(({ version }) => {
      const migration = built.get(version);
      if (migration) return migration;
      throw new DatastoreError(
        "missing_migration",
        `"${name}" has migration ${version}, which this build lacks. Check it with a newer build.`,
        { context: { instance: name, migration: version } },
      );
    });
  return findOverwrite([], ran) ? migrations.filter((each) => ran.includes(each)) : ran;
}

import { type MsdbError, toError } from "@msdb/errors";
import { type Migration, resolveTarget } from "@msdb/migration";
import { interruption, report, resolveCall, UnreachableServers } from "@msdb/postgres";
import pLimit from "p-limit";
import { resolveDatastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { migrationsOf } from "../ledger/migrations-of.ts";
import type { DatastoreOptions, UpgradeOptions } from "../options.ts";
import type { HistoryEntry, UpgradeResult } from "../results.ts";
import { applyPending } from "./apply.ts";
import { tryPending } from "./trial.ts";
import { type AttemptOptions, resultOf, type UpgradeState } from "./upgrade-state.ts";

export interface UpgradeAttempt {
  result: UpgradeResult;
  /** The ledger as last seen; `undefined` if it was never read. */
  history: HistoryEntry[] | undefined;
}

const DEFAULT_CONCURRENCY = 4;

/** Applies the migrations that the datastore lacks, and throws if one fails or is refused. */
export async function upgradeDatastore(
  datastore: DatastoreOptions,
  upgrade: UpgradeOptions,
): Promise<UpgradeResult> {
  const { result } = await attemptUpgrade(datastore, upgrade);
  if (result.error) throw result.error;
  if (result.outcome === "skipped") throw interruption();
  return result;
}

/** Upgrades many datastores, `concurrency` (default: 4) at a time, and gives a result for each. */
export async function upgradeDatastores(
  datastores: Iterable<DatastoreOptions>,
  upgrade: UpgradeOptions & { concurrency?: number },
): Promise<UpgradeResult[]> {
  const { concurrency = DEFAULT_CONCURRENCY, migrations } = upgrade;
  if (!Number.isInteger(concurrency) || concurrency < 1) {
    const message = `concurrency must be a whole number of at least 1, not ${concurrency}.`;
    throw new DatastoreError("invalid_options", message, { path: ["concurrency"] });
  }
  const servers = new UnreachableServers();
  const folders = new Map<string, Promise<readonly Migration[]>>();
  const loadOnce = (datastore: DatastoreOptions): Promise<readonly Migration[]> => {
    const loading = folders.get(datastore.type) ?? migrationsOf(datastore, migrations);
    if (typeof migrations === "string") folders.set(datastore.type, loading);
    return loading;
  };
  return pLimit(concurrency).map(
    datastores,
    async (datastore) => (await attempt(datastore, upgrade, loadOnce, servers)).result,
  );
}

/** Never throws. With `servers`, it fails at once on a server that is known not to answer. */
export function attemptUpgrade(
  datastore: DatastoreOptions,
  upgrade: AttemptOptions,
  servers?: UnreachableServers,
): Promise<UpgradeAttempt> {
  return attempt(datastore, upgrade, () => migrationsOf(datastore, upgrade.migrations), servers);
}

async function attempt(
  given: DatastoreOptions,
  options: UpgradeOptions,
  load: (datastore: DatastoreOptions) => Promise<readonly Migration[]>,
  servers = new UnreachableServers(),
): Promise<UpgradeAttempt> {
  const listener = { name: given.name, onProgress: options.onProgress };
  let run: UpgradeState | undefined;
  let error: MsdbError | null = null;
  if (!options.signal?.aborted) {
    report(listener, { type: "started" });
    try {
      const datastore = resolveDatastore(given);
      const call = resolveCall(options, datastore.name);
      const migrations = await load(datastore);
      if (options.to !== undefined) resolveTarget(migrations, options.to);
      const state = { from: null, ahead: false, pending: [], applied: [] };
      const begun: UpgradeState = {
        datastore,
        call,
        options,
        migrations,
        ...state,
        mayRestart: !options.automatic,
        binders: new Map(),
        remarks: new Map(),
      };
      run = begun;
      const work = options.dryRun || options.rehearse ? tryPending : applyPending;
      await servers.guard(datastore.adminUrl, () => work(begun));
    } catch (thrown) {
      error = toError(thrown);
    }
  }
  const result = run ? resultOf(run, error) : untouched(given.name, error);
  report(listener, { type: "finished", result });
  return { result, history: run?.history };
}

function untouched(name: string, error: MsdbError | null): UpgradeResult {
  const outcome = error ? "failed" : "skipped";
  return { name, outcome, from: null, to: null, applied: [], steps: [], error };
}

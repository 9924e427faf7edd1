import type { HistoryEntry, UpgradeResult } from "@msdb/datastore";
import { groupBy, toError } from "@msdb/errors";
import { compareVersions, parseVersion } from "@msdb/migration";
import type { SqlClient } from "@msdb/postgres";
import {
  historyDigest,
  type InstanceRow,
  type InstanceState,
  recordVisits,
  setInstanceStates,
  type VisitRecord,
} from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";

/** States are written sooner than cached versions, because pools and operators read them. */
const STATE_DELAY_MS = 250;
const CACHE_DELAY_MS = 1_000;

/** A migration leaves any other state alone, such as a suspension that began while it ran. */
const WORKING_STATES: InstanceState[] = [
  "initializing",
  "initialized",
  "migrating",
  "active",
  "failed",
];

interface Change {
  id: string;
  state: InstanceState;
  reason: string;
}

/**
 * Writes what a run learns to the registry, in batches and in the background. A lost write
 * leaves the cache behind the ledger, which costs the next run one visit and nothing more.
 */
export class Recorder {
  readonly #runtime: Runtime;
  readonly #migrating = new Set<string>();
  readonly #timers = new Map<number, NodeJS.Timeout>();
  #visits = new Map<string, VisitRecord>();
  #changes = new Map<string, Change>();
  #writing: Promise<void> = Promise.resolve();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** For migrations that last long enough for someone to wonder. */
  migrating(row: InstanceRow, version: string): void {
    this.#migrating.add(row.id);
    this.#change({ id: row.id, state: "migrating", reason: `applying ${version}` });
  }

  /** `automatic` is true for the visits that no person asked for. */
  visited(
    row: InstanceRow,
    result: UpgradeResult,
    history: readonly HistoryEntry[] | undefined,
    automatic: boolean,
  ): void {
    const { id } = row;
    const wasMigrating = this.#migrating.delete(id);
    const { outcome, error } = result;
    let failure: VisitRecord["failure"];
    if (isOwnFault(error)) return;
    if (outcome === "failed" && error) {
      failure = { error, version: result.steps.find(({ status }) => status === "failed")?.version };
      const reason = failure.version ? `migration ${failure.version} failed` : error.message;
      this.#change({ id, state: "failed", reason });
    } else if (outcome === "skipped" || (automatic && failedFurtherOn(row, result))) {
      if (wasMigrating) this.#change({ id, state: row.state, reason: "the migration stopped" });
    } else {
      failure = null;
      if (wasMigrating || row.state !== "active") {
        this.#change({ id, state: "active", reason: `at version ${result.to}` });
      }
    }
    const learned = history !== undefined && historyDigest(history) !== row.historyDigest;
    if (learned || failure || (failure === null && row.failure)) {
      this.#visits.set(id, { id, history, failure });
      this.#flushWithin(CACHE_DELAY_MS);
    }
  }

  /** Resolves once everything recorded so far is written. */
  flush(): Promise<void> {
    for (const timer of this.#timers.values()) clearTimeout(timer);
    this.#timers.clear();
    this.#writing = this.#writing.then(() => this.#write());
    return this.#writing;
  }

  #change(change: Change): void {
    this.#changes.set(change.id, change);
    this.#flushWithin(STATE_DELAY_MS);
  }

  #flushWithin(ms: number): void {
    if (this.#timers.has(ms)) return;
    const timer = setTimeout(() => void this.flush(), ms);
    this.#timers.set(ms, timer);
  }

  async #write(): Promise<void> {
    const { logger } = this.#runtime;
    const visits = [...this.#visits.values()];
    const batches = groupBy(this.#changes.values(), ({ state, reason }) => `${state} ${reason}`);
    [this.#visits, this.#changes] = [new Map(), new Map()];

    if (visits.length + batches.size === 0) return;

    const writeAll = async (db: SqlClient): Promise<void> => {
      if (visits.length > 0) await recordVisits(db, visits);
      for (const changes of batches.values()) {
        const [{ state, reason }] = changes;
        const from = WORKING_STATES.filter((other) => other !== state);
        await setInstanceStates(
          db,
          changes.map(({ id }) => id),
          state,
          { reason, from },
        );
      }
    };
    const write = (): Promise<void> => this.#runtime.db.transaction(writeAll);
    await write()
      .catch(write)
      .catch((thrown) => {
        const error = toError(thrown);
        const message = `The registry missed an update (${error.message}). The next run catches it up.`;
        logger.warn({ error: error.toJSON() }, message);
      });
  }
}

/** An older build finds the database current. That does not mend the failure of a newer migration. */
function failedFurtherOn({ failedVersion }: InstanceRow, { to }: UpgradeResult): boolean {
  if (failedVersion === null || to === null) return false;
  return compareVersions(parseVersion(failedVersion), parseVersion(to)) > 0;
}

/** This process is set up wrongly, which says nothing about the instance. */
function isOwnFault(error: unknown): boolean {
  return FleetError.is(error, "wrong_secret") || FleetError.is(error, "unknown_server");
}

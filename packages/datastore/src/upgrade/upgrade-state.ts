import { type MsdbError, toError } from "@msdb/errors";
import {
  type Binder,
  compareVersions,
  createBinder,
  formatVersion,
  type Migration,
  parseVersion,
} from "@msdb/migration";
import { type IdleConnections, report } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import { assertLedgerKept, compareHistory } from "../ledger/compare-history.ts";
import type { LedgerView } from "../ledger/lock.ts";
import type { Session } from "../ledger/session.ts";
import type { Call, UpgradeOptions } from "../options.ts";
import type { HistoryEntry, Outcome, Step, UpgradeResult } from "../results.ts";
import type { Job } from "./job.ts";
import type { LoginSettings } from "./login-settings.ts";
import { assertNoOverwrite } from "./overwrites.ts";
import { cannotResume } from "./progress.ts";

export interface AttemptOptions extends UpgradeOptions {
  /** The version that the database is known to have had. An empty ledger is then refused. */
  knownVersion?: string | null;
  /** May have the migrator's connection from the creation of the database. */
  idleMigrator?: IdleConnections;
}

/** What one upgrade of one datastore knows so far. It outlives the connections that it uses. */
export interface UpgradeState {
  readonly datastore: Datastore;
  readonly call: Call;
  readonly options: AttemptOptions;
  readonly migrations: readonly Migration[];
  readonly binders: Map<Migration, Binder>;
  /** The ledger as last seen. */
  history?: HistoryEntry[];
  from: string | null;
  ahead: boolean;
  pending: Migration[];
  applied: Step[];
  /** What a dry run or a rehearsal has to say about pending migrations. */
  readonly remarks: Map<Migration, Pick<Step, "sql" | "rehearsed" | "reason">>;
  /** Ends when the run starts a non-transactional migration, or finds another runner at work. */
  mayRestart: boolean;
  /** The migration being worked on. `unconfirmed` while its COMMIT may have gone unanswered. */
  current?: { migration: Migration; since: number; unconfirmed: boolean };
}

/** Takes in a fresh reading of the ledger, and throws if the upgrade must not go on from there. */
export function observe(run: UpgradeState, view: LedgerView): void {
  const { history } = view;
  const { current } = run;
  assertLedgerKept(run.datastore.name, history, run.options.knownVersion);
  const version = current && formatVersion(current.migration.version);
  if (history.some((entry) => entry.version === version)) {
    if (current?.unconfirmed) markApplied(run);
    run.current = undefined;
  } else if (current && view.locked) current.unconfirmed = false;

  if (!view.locked) run.mayRestart = false;
  run.history = history;
  if (run.applied.length === 0) run.from = history.at(-1)?.version ?? null;
  const comparison = compareHistory(history, run.migrations, run.options);
  run.pending = comparison.pending;
  run.ahead = comparison.status === "ahead";
  if (comparison.status === "refused") throw comparison.error;
  if (run.pending.length > 0) assertResumable(run, view.unfinished);
  assertNoOverwrite(history, run.migrations, run.pending);
  bindPending(run);
}

export function jobOf(
  run: UpgradeState,
  session: Session,
  migration: Migration,
  { server }: LedgerView,
  { overrides }: LoginSettings,
): Job {
  return {
    ...session,
    server,
    migration,
    overrides,
    history: run.migrations,
    binder: binderOf(run, migration),
    mayRestart: run.mayRestart,
  };
}

export function binderOf({ binders, datastore }: UpgradeState, migration: Migration): Binder {
  const binder = binders.get(migration) ?? createBinder(migration, datastore.bindings);
  binders.set(migration, binder);
  return binder;
}

export function markStarted(run: UpgradeState, migration: Migration): void {
  if (run.current?.migration !== migration) {
    report(run.call, { type: "applying", version: formatVersion(migration.version) });
  }
  if (!migration.transaction) run.mayRestart = false;
  run.current = { migration, since: performance.now(), unconfirmed: false };
}

export function markApplied(run: UpgradeState): void {
  if (!run.current) return;
  const { migration, since } = run.current;
  const version = formatVersion(migration.version);
  const durationMs = Math.round(performance.now() - since);
  const history = run.history ?? [];
  const before = history.findLastIndex(
    (entry) => compareVersions(parseVersion(entry.version), migration.version) < 0,
  );
  run.history = history.toSpliced(before + 1, 0, { version, checksum: migration.checksum });
  run.applied.push({ version, status: "applied", durationMs });
  run.pending = run.pending.filter((each) => each !== migration);
  run.current = undefined;
  report(run.call, { type: "applied", version, durationMs });
}

export function resultOf(run: UpgradeState, error: MsdbError | null): UpgradeResult {
  const { applied, pending, history, options } = run;
  const trial = options.dryRun || options.rehearse;
  const open = pending.map((migration): Step => {
    const remarks = run.remarks.get(migration);
    const failed = error !== null && migration === run.current?.migration;
    const planned = trial && (!error || remarks?.rehearsed);
    const status = failed ? "failed" : planned ? "planned" : "unreached";
    return { version: formatVersion(migration.version), status, ...remarks };
  });
  const outcome = outcomeOf(run, error);
  const reached = [
    history?.at(-1)?.version,
    outcome === "planned" ? open.at(-1)?.version : undefined,
  ]
    .filter((version) => version !== undefined)
    .sort((a, b) => compareVersions(parseVersion(a), parseVersion(b)));
  return {
    name: run.datastore.name,
    outcome,
    from: run.from,
    to: reached.at(-1) ?? null,
    applied: applied.map((step) => step.version),
    steps: [...applied, ...open],
    error,
  };
}

function outcomeOf({ applied, pending, ahead }: UpgradeState, error: MsdbError | null): Outcome {
  if (error) return "failed";
  if (pending.length > 0) return "planned";
  if (applied.length > 0) return "migrated";
  return ahead ? "ahead" : "current";
}

/** Nothing may be built on a half-applied migration that this build cannot finish. */
function assertResumable(
  { datastore, migrations }: UpgradeState,
  unfinished: readonly string[],
): void {
  for (const version of unfinished) {
    const migration = migrations.find((each) => formatVersion(each.version) === version);
    if (migration?.transaction === false) continue;
    const reason = migration ? "it has become transactional since" : "this build does not have it";
    throw cannotResume({ instance: datastore.name, migration: version }, reason);
  }
}

/** A missing or unfit binding of any pending migration stops the run before the first begins. */
function bindPending(run: UpgradeState): void {
  const problems: unknown[] = [];
  for (const migration of run.pending) {
    try {
      binderOf(run, migration);
    } catch (error) {
      problems.push(error);
    }
  }
  if (problems.length > 0) throw toError(problems);
}

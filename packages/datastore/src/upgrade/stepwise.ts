import { sqlStateOf } from "@msdb/errors";
import { LOCKS, queryAll, RELEASE_SESSION_LOCKS, rollBack, selectLock } from "@msdb/postgres";
import { forgetCheckpoints } from "../ledger/checkpoints.ts";
import { forgetProgress, insertEntry } from "../ledger/schema.ts";
import { runBackfill } from "./backfill.ts";
import type { Job } from "./job.ts";
import { LockRetries } from "./lock-retries.ts";
import { withStartingSettings } from "./login-settings.ts";
import { ledgerChecks } from "./policies.ts";
import {
  actAsOwner,
  checksumOfUnit,
  type ProgressRow,
  readProgress,
  recordSettings,
  recordStep,
  type Unit,
  unitsOf,
} from "./progress.ts";
import { runScript } from "./script.ts";
import { waitsOnlyForRows } from "./self-committing.ts";
import { applySettings, settingsChangedBy } from "./session-settings.ts";
import { indexChecks } from "./skipped-index.ts";
import { DISCARD_LEFTOVERS, inSection, resetSettings } from "./transactional.ts";
import { abandonStep, runUnprotected } from "./unprotected-step.ts";

/** A procedure that commits, or a statement that turns out to refuse a transaction block. */
const NEEDS_NO_TRANSACTION = ["2D000", "25001"];

/**
 * Runs a non-transactional migration from where it last stopped. It starts in the transaction that
 * holds the runner lock. After a failure, the connection must be closed to free that lock.
 */
export async function applyStepwise(given: Job): Promise<void> {
  const { client, migration } = given;
  const started = performance.now();
  const units = unitsOf(given);
  const progress = await readProgress(given, units);
  const job = await withStartingSettings(given, progress.length > 0);
  await queryAll(client, [
    // The transaction holds this lock already, so the session gets it at once.
    selectLock(LOCKS.runner, "session"),
    "COMMIT",
    ...resetSettings(job, "SESSION"),
  ]);

  const done = progress.filter((row) => row.done);
  const begun = progress.find((row) => !row.done);
  const resumeAt = units.find((unit) => unit.step === done.length + 1);
  if (begun && !resumeAt) await abandonStep(job, begun);
  const retries = new LockRetries();
  for (const [index, unit] of units.entries()) {
    const { section, step } = unit;
    if (step === undefined || step <= done.length) {
      await repeatSettings(job, unit);
      await applySettings(job, done[(step ?? 0) - 1]?.settings ?? {});
    } else {
      const changes = await settingsChangedBy(job, async () => {
        let open = unit === resumeAt ? begun : undefined;
        while (!(await tryStep(job, unit, retries, open))) {
          open = (await readProgress(job, units)).find((row) => !row.done);
        }
      });
      if (changes) await recordSettings(job, unit, changes);
    }
    if (units[index + 1]?.section !== section)
      await queryAll(client, resetSettings(job, "SESSION"));
  }

  await runScript(job, [
    "BEGIN READ WRITE",
    ...resetSettings(job, "LOCAL"),
    ...DISCARD_LEFTOVERS,
    insertEntry(migration, "run", String(Math.round(performance.now() - started))),
    forgetProgress(migration),
    () => forgetCheckpoints(job, migration),
    "COMMIT",
    RELEASE_SESSION_LOCKS,
  ]);
}

/** In a transaction, as when they first ran, so that a SET LOCAL among them ends with it. */
async function repeatSettings(job: Job, { section, statements }: Unit): Promise<void> {
  const settings = statements.filter(({ kind }) => kind === "setting");
  if (settings.length === 0) return;
  await runScript(job, ["BEGIN", ...inSection(job, section, "SESSION", settings), "COMMIT"]);
}

/** False when the step timed out on a lock and is to be tried again. */
async function tryStep(
  job: Job,
  unit: Unit,
  retries: LockRetries,
  begun?: ProgressRow,
): Promise<boolean> {
  const { kind } = unit.statements[0];
  if (kind === "backfill") {
    // Its batches give way one by one.
    await runBackfill(job, unit, begun);
    return true;
  }
  // A block that turned out to commit has been recorded as begun.
  const isBegun = begun?.checksum === checksumOfUnit(unit) && kind === "plain";
  try {
    if (kind === "index" || kind === "standalone" || isBegun)
      await runUnprotected(job, unit, begun);
    else await runProtected(job, unit, begun);
    return true;
  } catch (error) {
    // These have had their own, long wait.
    const hasWaited =
      kind === "index" || (kind === "standalone" && waitsOnlyForRows(unit.statements[0]));
    await (hasWaited ? retries.giveUp(job, error) : retries.waitOrThrow(job, error));
    return false;
  }
}

/** The statements commit together with their record, so they run exactly once. */
async function runProtected(job: Job, unit: Unit, begun?: ProgressRow): Promise<void> {
  const { section, statements } = unit;
  if (begun) await abandonStep(job, begun);
  try {
    await runScript(job, [
      "BEGIN",
      ...inSection(job, section, "SESSION", statements),
      ...indexChecks(job, [{ ...section, statements }]),
      "SET CONSTRAINTS ALL IMMEDIATE",
      actAsOwner(job),
      ...ledgerChecks(job),
      ...recordStep(job, unit),
      "COMMIT",
    ]);
  } catch (error) {
    await rollBack(job.client);
    const canRunAlone = statements.length === 1 && statements[0].kind !== "script";
    if (!canRunAlone || !NEEDS_NO_TRANSACTION.includes(sqlStateOf(error) ?? "")) throw error;
    await runUnprotected(job, unit);
  }
}

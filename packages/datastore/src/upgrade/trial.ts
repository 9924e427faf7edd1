import { sqlStateOf } from "@msdb/errors";
import {
  type Binder,
  formatVersion,
  hasKind,
  type Migration,
  type Statement,
  searchFor,
} from "@msdb/migration";
import { queryAll, report, retrying, rollBack } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { type LedgerView, lockLedger } from "../ledger/lock.ts";
import { baseSettings, type Session } from "../ledger/session.ts";
import { maskDeclared } from "../secret-bindings.ts";
import { backfillInTransaction } from "./backfill-batches.ts";
import type { Job } from "./job.ts";
import { LockRetries } from "./lock-retries.ts";
import { readLoginSettings } from "./login-settings.ts";
import { runScript, type Script } from "./script.ts";
import { transactionScript } from "./transactional.ts";
import { binderOf, jobOf, markStarted, observe, type UpgradeState } from "./upgrade-state.ts";

const UNCOMMITTED_ENUM_VALUE = "55P04";

const setsTransactionMode = searchFor(/^SET\s+(LOCAL\s+)?TRANSACTION/i);

/** A dry run, a rehearsal, or both. Neither leaves anything behind, not even a ledger. */
export function tryPending(run: UpgradeState): Promise<void> {
  const { datastore, options } = run;
  return retrying(run.call, (call) =>
    withMigrator(datastore, call, async (client) => {
      const session: Session = { client, datastore, call, runAs: "migrator" };
      const retries = new LockRetries();
      for (let finished = false; !finished; ) {
        const view = await lockLedger(session, (seen) => {
          observe(run, seen);
          return !options.rehearse || run.pending.length === 0;
        });
        for (const migration of run.pending) {
          run.remarks.set(
            migration,
            options.dryRun
              ? { sql: maskDeclared(datastore, boundSql(migration, binderOf(run, migration))) }
              : {},
          );
        }
        finished = !options.rehearse || (await rehearse(run, session, view, retries));
      }
      await rollBack(client);
    }),
  );
}

function boundSql({ sections }: Migration, binder: Binder): string {
  const lines = sections.flatMap(({ file, statements }) => [
    `-- ${JSON.stringify(file)}`,
    ...statements.map((statement) => boundStatement(statement, binder)),
  ]);
  return `${lines.join("\n")}\n`;
}

function boundStatement({ kind, sql, data, backfill }: Statement, binder: Binder): string {
  if (kind === "script") return `This script runs here:\n${data?.trimEnd()}`.replace(/^/gm, "-- ");
  if (!backfill) return binder.bind(sql) + (data === undefined ? "" : `\n${data}\\.`);
  const table = JSON.stringify(binder.bind(backfill.table));
  return `-- For each batch of ${backfill.batchSize} rows of ${table}:\n${binder.bind(sql)}`;
}

/** Thrown to end a rehearsal at a backfill, whose batches must not all hold their locks at once. */
const MORE_BATCHES = Symbol("more batches");

function* rehearsalScript(job: Job): Script {
  for (const item of transactionScript(job, [])) {
    if (typeof item !== "object" || !item.statement.backfill) yield item;
    else {
      yield async () => {
        if (!(await backfillInTransaction(job, item, 1))) throw MORE_BATCHES;
      };
    }
  }
}

/** False when a lock timed out and the rehearsal is to start again. */
async function rehearse(
  run: UpgradeState,
  session: Session,
  view: LedgerView,
  retries: LockRetries,
): Promise<boolean> {
  for (const [index, migration] of run.pending.entries()) {
    const obstacle = obstacleTo(migration, view);
    if (obstacle) return stopAt(run, index, obstacle);
    // Without the overrides of the migration before, the session shows what its login gave it.
    if (index > 0) await queryAll(session.client, ["RESET ALL", ...baseSettings(session, "LOCAL")]);
    const settings = await readLoginSettings(session, run.migrations);
    const job = jobOf(run, session, migration, view, settings);
    markStarted(run, migration);
    try {
      await runScript(job, rehearsalScript(job));
      await restoreDeferral(session);
    } catch (error) {
      if (error === MORE_BATCHES) {
        return stopAt(run, index, "a rehearsal ends after the first batch of a backfill");
      }
      if ((index > 0 || !migration.transaction) && sqlStateOf(error) === UNCOMMITTED_ENUM_VALUE) {
        return stopAt(run, index, "it uses a new enum value, which must be committed first");
      }
      await rollBack(session.client);
      await retries.waitOrThrow(job, error);
      return false;
    }
    run.remarks.set(migration, { ...run.remarks.get(migration), rehearsed: true });
  }
  return true;
}

function obstacleTo(migration: Migration, view: LedgerView): string | undefined {
  const { transaction, runAs, version } = migration;
  const [extension] = view.missingExtensions;
  if (extension) return `the admin has yet to create the extension ${extension}`;
  if (view.unfinished.includes(formatVersion(version))) return "it is partly applied";
  if (!transaction && !fitsOneTransaction(migration))
    return "it is not transactional, so it could not be rolled back";
  return runAs === "admin" ? "it runs on the admin's login, in a session of its own" : undefined;
}

/** Whether only a backfill keeps the migration from running in one transaction. */
function fitsOneTransaction(migration: Migration): boolean {
  return (
    hasKind(migration, "backfill") &&
    !hasKind(migration, "index", "standalone") &&
    !setsTransactionMode(migration)
  );
}

/** Each migration ends by making all constraints immediate, which a real commit would undo. */
async function restoreDeferral({ client }: Session): Promise<void> {
  const { rows } = await client.query(
    `SELECT string_agg(name, ', ') AS names FROM (
       SELECT format('%s.%I', connamespace::regnamespace, conname) AS name
       FROM pg_catalog.pg_constraint WHERE has_schema_privilege(connamespace, 'USAGE')
       GROUP BY connamespace, conname HAVING bool_and(condeferred)) deferred`,
  );
  if (rows[0].names) await client.query(`SET CONSTRAINTS ${rows[0].names} DEFERRED`);
}

function stopAt(run: UpgradeState, index: number, obstacle: string): true {
  const left = run.pending.slice(index);
  const [first, ...later] = left.map(({ version }) => formatVersion(version));
  for (const migration of left) {
    const reason =
      migration === left[0] ? obstacle : `it comes after ${first}, which was not rehearsed`;
    run.remarks.set(migration, { ...run.remarks.get(migration), rehearsed: false, reason });
  }
  const rest = later.length > 0 ? ` Nor was what follows it: ${later.join(", ")}.` : "";
  report(run.call, {
    type: "notice",
    message: `Migration ${first} was not rehearsed: ${obstacle}.${rest}`,
  });
  return true;
}

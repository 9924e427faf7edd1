import { type MsdbError, sqlStateOf } from "@msdb/errors";
import { hasKind } from "@msdb/migration";
import { type Client, isProxied, report, retrying, rollBack } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { DatastoreError } from "../errors.ts";
import { lockLedger } from "../ledger/lock.ts";
import { completeLedger } from "../ledger/prepare.ts";
import type { Session } from "../ledger/session.ts";
import { createExtensions, withAdminInside } from "../lifecycle/extensions.ts";
import { maskBindings } from "../secret-bindings.ts";
import { contextOf, type Job } from "./job.ts";
import { LockRetries } from "./lock-retries.ts";
import { type LoginSettings, leavesVariables, readLoginSettings } from "./login-settings.ts";
import { applyStepwise } from "./stepwise.ts";
import { applyInTransaction } from "./transactional.ts";
import { jobOf, markApplied, markStarted, observe, type UpgradeState } from "./upgrade-state.ts";

/** Applies all that is pending. Each attempt starts from the ledger, so nothing runs twice. */
export async function applyPending(run: UpgradeState): Promise<void> {
  const { datastore } = run;
  const { idleMigrator } = run.options;
  let runAs: Session["runAs"] = "migrator";
  do {
    const missingExtensions = await retrying(run.call, (call) => {
      const work = (client: Client): Promise<string[]> => {
        // A migration may change what a login sets, so each later session is a new login.
        void idleMigrator?.close();
        return applyOnSession(run, { client, datastore, call, runAs });
      };
      return runAs === "admin"
        ? withAdminInside(datastore, call, work)
        : withMigrator(datastore, call, work, idleMigrator);
    });
    await createExtensions(datastore, run.call, missingExtensions);
    runAs = run.pending[0]?.runAs ?? runAs;
  } while (run.pending.length > 0);
}

/**
 * Applies migrations until the next one needs a new session, the other login, or extensions, which
 * it returns. No lock is held while it hands over, so the admin's lock is always taken first.
 */
async function applyOnSession(run: UpgradeState, session: Session): Promise<string[]> {
  const { client } = session;
  let retries = new LockRetries();
  let atLogin: LoginSettings | undefined;
  for (;;) {
    const view = await lockLedger(session, (seen) => {
      observe(run, seen);
      return run.pending.length === 0;
    });
    const [migration] = run.pending;
    if (migration?.runAs !== session.runAs || view.missingExtensions.length > 0) {
      // Reading the ledger may have had to turn its row security off.
      await client.query("COMMIT");
      return migration ? view.missingExtensions : [];
    }
    if (!view.exists) {
      await completeLedger(session, view);
      await client.query("COMMIT");
      continue;
    }

    const settings = await readLoginSettings(session, run.migrations);
    atLogin ??= settings;
    if (settings.stored !== atLogin.stored) {
      await client.query("COMMIT");
      return [];
    }

    const job = jobOf(run, session, migration, view, settings);
    markStarted(run, migration);
    try {
      await withNotices(session, () => apply(job));
    } catch (error) {
      if (run.current) run.current.unconfirmed = mayHaveCommitted(error);
      await rollBack(client);
      await retries.waitOrThrow(job, error);
      continue;
    }
    markApplied(run);
    if (run.pending.length === 0 || leavesVariables(migration)) return [];
    retries = new LockRetries();
  }
}

async function apply(job: Job): Promise<void> {
  if (job.migration.transaction) return applyInTransaction(job);
  if (!job.datastore.sessionPooling && (await isProxied(job.client))) throw needsSession(job);
  return applyStepwise(job);
}

/** Only an ordinary error from the server proves that the transaction did not commit. */
function mayHaveCommitted(error: unknown): boolean {
  return /^(08|57P|$)/.test(sqlStateOf(error) ?? "");
}

async function withNotices(
  { client, call, datastore }: Session,
  work: () => Promise<void>,
): Promise<void> {
  const pass = ({ message = "" }: { message?: string }): void =>
    report(call, { type: "notice", message: maskBindings(datastore, message) });
  client.on("notice", pass);
  await work().finally(() => client.off("notice", pass));
}

function needsSession(job: Job): MsdbError {
  const context = contextOf(job);
  return new DatastoreError(
    "needs_session",
    `Migration ${context.migration} has ${hasKind(job.migration, "backfill") ? "a backfill" : "transaction = false"}, so it must keep one session and its ` +
      `lock across transactions, but "${context.instance}" is reached through a pooler such as ` +
      "PgBouncer. Point the admin URL directly at the server, or, if the pooler is in session " +
      "mode, set session_pooling for its [[server]] (in code: sessionPooling).",
    { context },
  );
}

import { toError } from "@msdb/errors";
import { codeOf } from "@msdb/migration";
import { isLockTimeout, LockBudget, pause, report } from "@msdb/postgres";
import { DatastoreError } from "../errors.ts";
import { contextOf, type Job, mentions } from "./job.ts";

interface Holder {
  pid: number;
  transaction: string;
  role: string;
  application: string;
  tables: string[];
}

const HOLDERS = `
  SELECT l.pid, l.virtualtransaction AS transaction, a.usename AS role,
    a.application_name AS application, array_agg(DISTINCT c.relname::text) AS tables
  FROM pg_catalog.pg_locks l
  JOIN pg_catalog.pg_class c ON c.oid = l.relation AND c.relkind NOT IN ('i', 'I')
    AND c.relnamespace <> 'pg_catalog'::regnamespace
  LEFT JOIN pg_catalog.pg_stat_activity a ON a.pid = l.pid
  WHERE l.granted AND l.pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
    AND l.database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())
  GROUP BY 1, 2, 3, 4 ORDER BY 1`;

const MOST_BLOCKERS_SHOWN = 5;

function timedOutOnLock(error: unknown): boolean {
  return DatastoreError.is(error, "statement_failed") && isLockTimeout(error);
}

/** Has one migration give way to table locks, and names the sessions that hold them. */
export class LockRetries {
  readonly #budget = new LockBudget();
  #seenBefore = new Set<string>();

  /**
   * Follows a failed attempt, outside any transaction. It pauses so that the sessions queued behind
   * the attempt get through, or throws if the failure was no lock timeout or the budget is spent.
   */
  async waitOrThrow(job: Job, error: unknown): Promise<void> {
    if (!timedOutOnLock(error)) throw error;
    const { call } = job;
    const delay = this.#budget.spend(call);
    if (delay === undefined) return this.giveUp(job, error);
    const blockers = await this.#findBlockers(job);
    const message = `Migration ${contextOf(job).migration} waits for a lock. ${describe(blockers)}`;
    report(call, { type: "waiting", on: "lock", message });
    await pause(call, delay);
  }

  /** Throws the failure, naming the blockers if it was a lock timeout. */
  async giveUp(job: Job, error: unknown): Promise<never> {
    if (!timedOutOnLock(error)) throw error;
    const blockers = await this.#findBlockers(job);
    const { context } = toError(error);
    const place = context.file ? `${context.file}:${context.line}: ` : "";
    throw new DatastoreError(
      "lock_timeout",
      `${place}Migration ${context.migration} gave up waiting for a lock on "${context.instance}". ` +
        `${describe(blockers)} Migrate again when that work has ended, or allow a longer wait.`,
      { context: { ...context, blockers }, cause: error },
    );
  }

  /**
   * The server does not say which session a timed-out statement waited for. The best guess is the
   * transactions that lock the migration's tables, and already did so at the previous attempt.
   */
  async #findBlockers({ client, migration, binder }: Job): Promise<Holder[]> {
    const holders: Holder[] = (await client.query(HOLDERS)).rows;
    const statements = migration.sections.flatMap((section) => section.statements);
    const tables = [...new Set(holders.flatMap((holder) => holder.tables))].filter((table) =>
      statements.some((it) =>
        mentions(it.kind === "script" ? codeOf(it) : binder.bind(it.sql), table),
      ),
    );
    const near = narrow(holders, (holder) => holder.tables.some((name) => tables.includes(name)));
    const blockers = narrow(near, (holder) => this.#seenBefore.has(holder.transaction));
    this.#seenBefore = new Set(holders.map((holder) => holder.transaction));
    return blockers.slice(0, MOST_BLOCKERS_SHOWN);
  }
}

/** The items that pass the test, or all of them if none does. */
function narrow<T>(items: T[], test: (item: T) => boolean): T[] {
  const passed = items.filter(test);
  return passed.length > 0 ? passed : items;
}

function describe(blockers: readonly Holder[]): string {
  const sentences = blockers.map(({ pid, role, application, tables }) => {
    const who = [`role ${role}`, application].filter(Boolean).join(", ");
    const holder = pid === null ? "A prepared transaction" : `Process ${pid} (${who})`;
    return `${holder} holds locks on ${tables.join(", ")}.`;
  });
  return sentences.join(" ") || "No other session holds a lock on a table now.";
}

import { sqlStateOf } from "@msdb/errors";
import type { Client } from "@msdb/postgres";
import type pg from "pg";
import type { ScriptClient } from "../script-context.ts";

/**
 * The server reads a held cursor to its end at COMMIT. Reading this cursor fails, so while it is
 * open the transaction cannot commit.
 */
const GUARD = "msdb.script_must_not_commit";
const OPEN_GUARD = `DECLARE msdb_guard CURSOR WITH HOLD FOR SELECT pg_catalog.current_setting('${GUARD}')`;

const ENDED_TRANSACTION =
  "A script runs in its migration's transaction, and must not end it. Remove BEGIN, COMMIT and " +
  "ROLLBACK. To commit in batches, use a backfill.";
const IGNORED_FAILURE =
  "A query failed, and the script went on. The failure has ended the transaction: await each " +
  "query and let it throw, or put SAVEPOINT and ROLLBACK TO around it.";

/** Lends a script the migration's session, for as long as the script runs and no longer. */
export class ScriptSession {
  /** For each failed query, the stack of the call that sent it. */
  readonly callers = new WeakMap<object, string | undefined>();
  readonly #client: Client;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #isOpen = true;
  #heartbeat: NodeJS.Timeout | undefined;
  #lastFailure: unknown;

  constructor(client: Client) {
    this.#client = client;
  }

  /** The heartbeat tells the server that the runner lives, while the script waits for something else. */
  async open(heartbeatMs: number): Promise<ScriptClient> {
    const client = this.#client;
    await client.query(OPEN_GUARD);
    this.#heartbeat = setInterval(() => {
      if (this.#waiting === 0) void this.#inTurn(() => client.query(""));
    }, heartbeatMs);
    return {
      query: ((query: string | pg.QueryConfig, values?: unknown[]) =>
        this.#query(query, values)) as ScriptClient["query"],
      escapeIdentifier: (name) => client.escapeIdentifier(name),
      escapeLiteral: (text) => client.escapeLiteral(text),
    };
  }

  /** Waits for the queries that were sent, and throws unless the transaction is still sound. */
  async finish(): Promise<void> {
    while (this.#waiting > 0) await this.#queue;
    this.close();
    const status = this.#client.getTransactionStatus();
    if (status === "E") throw this.#ignoredFailure();
    await this.#client.query("CLOSE msdb_guard").catch((error) => {
      throw sqlStateOf(error) === "34000" ? new Error(ENDED_TRANSACTION) : error;
    });
  }

  close(): void {
    this.#isOpen = false;
    clearInterval(this.#heartbeat);
  }

  /** Resolves when no query of the script's is under way. */
  async settled(): Promise<void> {
    await this.#queue;
  }

  #query(query: string | pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> {
    if (typeof values === "function" || (typeof query === "object" && "submit" in query)) {
      throw new TypeError(
        "A script's client takes no callbacks, cursors or streams. Await client.query(text, values), " +
          "and use DECLARE and FETCH to read in parts.",
      );
    }
    const caller = new Error();
    // The migration ends with DEALLOCATE ALL, after which the driver would still trust the name.
    const config = typeof query === "string" ? { text: query } : { ...query, name: undefined };
    return this.#inTurn(async () => {
      try {
        return await this.#send(config, values);
      } catch (error) {
        this.callers.set(error as object, caller.stack);
        if (sqlStateOf(error) !== "25P02") this.#lastFailure = error;
        throw error;
      }
    });
  }

  async #send(config: pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> {
    const client = this.#client;
    if (!this.#isOpen) throw new Error("The script has ended. Await each query before it returns.");
    const assertInTransaction = (): void => {
      if (client.getTransactionStatus() === "I") throw new Error(ENDED_TRANSACTION);
    };
    assertInTransaction();
    try {
      return await client.withApplicationParsers(() => client.query(config, values));
    } catch (error) {
      // The new status may still be on its way.
      await client.query("").catch(() => {});
      throw error;
    } finally {
      assertInTransaction();
    }
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {}).then(() => this.#waiting--);
    return result;
  }

  #ignoredFailure(): unknown {
    const failure = this.#lastFailure;
    if (failure instanceof Error) failure.message += `. ${IGNORED_FAILURE}`;
    return failure ?? new Error(IGNORED_FAILURE);
  }
}

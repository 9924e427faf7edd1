import { Duplex } from "node:stream";
import { cancelQuery } from "../cancel.ts";
import { cancelledProcess, endsWithIdle, greeting, TERMINATE } from "../protocol.ts";
import type { BudgetedPool } from "./budgeted-pool.ts";
import type { Connection } from "./connection.ts";

type Done = (error?: Error | null) => void;

/** The greeting and the list of types come before the query for which a connection was opened. */
const OPENING_ANSWERS = 2;

/** What the sockets of one postgres.js client share. */
export interface Lender {
  pool: BudgetedPool;
  /** The connections on loan, by process id. */
  loans: Map<number, Connection>;
  /** The client is ending, and may then say goodbye in the middle of a query. */
  ending: boolean;
  /** Sees each connection before postgres.js does. */
  inspect(connection: Connection): Promise<void>;
}

/**
 * What postgres.js takes for a socket. It answers the login with a pooled connection that pg has
 * already opened, passes bytes both ways, and returns the connection at the goodbye. So TLS,
 * passwords, the check and the budget work in one way for both drivers.
 */
export class BorrowedSocket extends Duplex {
  readonly #lender: Lender;
  readonly #recall: (() => void) | undefined;
  #loan: { connection: Connection; giveBack(saidGoodbye: boolean): void } | undefined;

  /** `recall` makes postgres.js say goodbye soon. Without it, the budget cannot take the loan. */
  constructor(lender: Lender, recall?: () => void) {
    super();
    this.#lender = lender;
    this.#recall = recall;
  }

  /** postgres.js 3 reads this member of `net.Socket`. */
  get readyState(): string {
    if (this.destroyed) return "closed";
    return this.writableEnded ? "readOnly" : "open";
  }

  override _read(): void {
    this.#loan?.connection.client.connection.stream.resume();
  }

  override _write(bytes: Buffer, _encoding: string, done: Done): void {
    if (!this.#loan) {
      this.#begin(bytes).then(
        () => done(),
        (error) => done(withCode(error)),
      );
    } else if (bytes.length === TERMINATE.length && bytes.equals(TERMINATE)) {
      this.#loan.giveBack(true);
      done();
    } else {
      const { connection } = this.#loan;
      const { stream } = connection.client.connection;
      this.#lender.pool.connections.resume(connection);
      if (stream.write(bytes)) done();
      else stream.once("drain", done);
    }
  }

  override _final(done: Done): void {
    done();
    // As late as a real socket: version 3 would report a commit just before as a lost connection.
    setImmediate(() => this.destroy());
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#loan?.giveBack(false);
    done(error);
  }

  async #begin(first: Buffer): Promise<void> {
    const { pool, inspect, loans } = this.#lender;
    const processID = cancelledProcess(first);
    if (processID === undefined) {
      const isStandby = this.#recall !== undefined;
      const connection = await pool.borrow({ isStandby, isUrgent: !isStandby });
      await inspect(connection).catch((error) => {
        connection.client.release(true);
        throw error;
      });
      return this.#attach(connection);
    }
    const running = loans.get(processID);
    if (running) await cancelQuery(running.client);
    this.destroy();
  }

  #attach(connection: Connection): void {
    const { client } = connection;
    if (this.destroyed) {
      client.release();
      return;
    }
    const { connections } = this.#lender.pool;
    const { stream } = client.connection;
    const pgReaders = stream.listeners("data") as Array<(bytes: Buffer) => void>;
    let answers = 0;
    const forward = (bytes: Buffer): void => {
      // Only a guess, when queries are pipelined. That is enough, since a recall interrupts nothing.
      if (this.#recall && endsWithIdle(bytes)) {
        const isAwaited = ++answers <= OPENING_ANSWERS && connections.queue.standbys.needed() > 0;
        if (!isAwaited) connections.pause(connection, this.#recall);
      }
      if (!this.push(bytes)) stream.pause();
    };
    // Ends after what is still buffered, which may be the server's reason for hanging up.
    const hangUp = (): void => void this.once("end", () => this.destroy()).push(null);
    stream.removeAllListeners("data").on("data", forward).once("close", hangUp);
    this.#lender.loans.set(client.processID, connection);

    const giveBack = (saidGoodbye: boolean): void => {
      this.#loan = undefined;
      this.#lender.loans.delete(client.processID);
      stream.off("data", forward).off("close", hangUp);
      stream.resume();
      if (!saidGoodbye) {
        void connection.destroy();
      } else if (this.#lender.ending || connections.isRecalled(connection)) {
        client.release(true);
      } else {
        for (const reader of pgReaders) stream.on("data", reader);
        // The next borrower expects a new session. In an open transaction this fails, as it should.
        client.query("DISCARD ALL", (error) => client.release(error));
      }
    };
    this.#loan = { connection, giveBack };
    forward(greeting(client.parameters, client.processID, client.secretKey));
  }
}

/** postgres.js 4 replaces a socket's error by one of its own unless it has a `code`. */
function withCode(error: Error): Error {
  if (!(error instanceof Error) || "code" in error) return error;
  return Object.defineProperty(error, "code", { value: "CONNECT_FAILED", configurable: true });
}

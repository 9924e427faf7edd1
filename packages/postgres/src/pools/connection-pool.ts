import type { Offer } from "../budget.ts";
import { PoolsError } from "../errors.ts";
import { type Caller, CallerQueue } from "./caller-queue.ts";
import type { Connection } from "./connection.ts";
import { type CatchUps, Connector } from "./connector.ts";
import { Growth } from "./growth.ts";
import { closedError, describeSource, type PoolSource } from "./source.ts";
import { Usage } from "./usage.ts";

/** How long a busy connection is kept while others wait. Less would spend the time on logins. */
const TURN_MS = 250;
/** A full pool may have slow queries to wait for, so its callers wait this many times longer. */
const FULL_POOL_WAITS = 10;
/** A borrower that is slower to give a connection back has a use for it after all. */
const RECALL_MS = 100;

export interface PoolSettings {
  size: number;
  waitMs: number;
  idleMs: number;
  catchUps: CatchUps;
  onError(error: Error): void;
  onOpenTransaction(): void;
}

/** What happens to a pool's connections. */
export interface PoolEvents {
  opened(connection: Connection): void;
  lostWhileIdle(connection: Connection, error: Error): void;
  closed(connection: Connection): void;
}

/** One connection that has not yet closed. */
interface Member extends Offer {
  connection: Connection;
  turnEndsAt: number;
  /** When it last became busy or idle. */
  since: number;
  idleTimer: NodeJS.Timeout;
  /** Set while its borrower holds it unused. Asks the borrower to give it back. */
  recall?: () => void;
  recallTimer?: NodeJS.Timeout;
}

/** The connections of one tenant's context, and the callers who wait for them. */
export class ConnectionPool {
  readonly queue = new CallerQueue();
  readonly #source: PoolSource;
  readonly #settings: PoolSettings;
  readonly #events: PoolEvents;
  readonly #connector: Connector;
  readonly #growth: Growth;
  readonly #usage = new Usage();
  readonly #members = new Map<Connection, Member>();
  /** The connection that came back last is lent first, so that the others can time out. */
  readonly #idle: Member[] = [];
  #isReviewDue = false;
  #onEnded: (() => void) | undefined;

  constructor(source: PoolSource, settings: PoolSettings, events: PoolEvents) {
    this.#source = source;
    this.#settings = settings;
    this.#events = events;
    this.#connector = new Connector(source, settings.catchUps);
    this.#growth = new Growth({
      budget: source.budget,
      connector: this.#connector,
      usage: this.#usage,
      demand: () => this.queue.demand(),
      supply: () => this.#supply(),
      room: () => settings.size - this.totalCount,
      settle: ({ connection, error }) => {
        if (connection) return this.#adopt(connection);
        if (error) this.queue.shift()?.reject(error);
        this.#dispatch();
      },
    });
  }

  get totalCount(): number {
    return this.#members.size + this.#growth.attempts;
  }

  get idleCount(): number {
    return this.#idle.length;
  }

  get waitingCount(): number {
    return this.queue.size;
  }

  /** Serves the caller at once if a connection is idle. */
  borrow(caller: Caller): void {
    // Connections are idle only while nobody waits, so this overtakes nobody.
    if (this.#idle.at(-1)?.connection.usable) {
      caller.resolve(this.#lendIdle());
      return;
    }
    this.queue.add(caller);
    this.#dispatch();
  }

  giveBack(connection: Connection, isBroken: boolean): void {
    const member = this.#members.get(connection);
    if (!member) return;
    if (isBroken || member.recallTimer || !connection.usable) {
      this.#close(member);
    } else if (connection.client.getTransactionStatus() !== "I") {
      // The next caller's statements would join the transaction, and be rolled back with it.
      this.#close(member);
      this.#settings.onOpenTransaction();
    } else if (this.#endLoan(member)) {
      this.#close(member);
    } else {
      this.#makeIdle(member);
    }
  }

  /** The borrower keeps the connection without using it, so the budget may have it recalled. */
  pause(connection: Connection, recall: () => void): void {
    const member = this.#members.get(connection);
    if (!member || member.recall || member.recallTimer) return;
    const mustYield = this.#endLoan(member);
    member.recall = recall;
    if (mustYield) member.close();
    else connection.slot.idle(member);
  }

  resume(connection: Connection): void {
    const member = this.#members.get(connection);
    if (member?.recall && !member.recallTimer) this.#beginLoan(member);
  }

  isRecalled(connection: Connection): boolean {
    return this.#members.get(connection)?.recallTimer !== undefined;
  }

  /** Serves those who already wait, then closes. */
  end(onEnded: () => void): void {
    this.#onEnded = onEnded;
    this.#dispatch();
  }

  /** Those who wait get an error, and running statements are cancelled. */
  async destroy(): Promise<void> {
    while (this.waitingCount > 0) this.queue.shift()?.reject(closedError(this.#source));
    const destroyed = [...this.#members.keys()].map((connection) => connection.destroy());
    this.#dispatch();
    await Promise.all([this.#connector.destroy(), ...destroyed]);
  }

  /** Called after every change: matches callers with connections, present or to come. */
  #dispatch(): void {
    while (this.#idle.length > 0 && this.waitingCount > 0) {
      if (this.#idle.at(-1)?.connection.usable) this.queue.shift()?.resolve(this.#lendIdle());
      else this.#idle.pop();
    }
    this.#grow();
    if (!this.#onEnded) return;
    for (const member of [...this.#idle]) this.#close(member);
    if (this.totalCount === 0) this.#onEnded();
  }

  #lendIdle(): Connection {
    const member = this.#idle.pop() as Member;
    member.connection.client.ref();
    this.#beginLoan(member);
    return member.connection;
  }

  #grow(): void {
    if (this.totalCount === 0) this.queue.dismissNeedless();
    this.#growth.adjust(this.queue.isUrgent);
    if (this.#isReviewDue || this.waitingCount === 0) return;
    this.#isReviewDue = true;
    // Answers that arrived while the process was busy are read first, or it would look like waiting.
    const { loginTime, waiting, limit } = this.#source.budget;
    // A pool that still waits for its first slot has little to review, and there may be thousands.
    const ms = loginTime.ms * (this.#members.size > 0 ? 1 : 1 + waiting / limit);
    const dueAt = performance.now() + ms;
    setTimeout(() => setImmediate(() => this.#review(dueAt)), ms);
  }

  #review(dueAt: number): void {
    const now = performance.now();
    this.#source.budget.loginTime.noteLag(now - dueAt);
    this.#isReviewDue = false;
    this.#growth.review(now);
    this.queue.expire((since) =>
      this.#reasonToGiveUp(now - Math.max(since, this.#usage.lastLoanAt)),
    );
    this.#dispatch();
  }

  /** A login and a catch-up have deadlines of their own. */
  #reasonToGiveUp(stuckMs: number): Error | undefined {
    const { waitMs, size } = this.#settings;
    const { budget, instance, context } = this.#source;
    if (stuckMs < waitMs) return undefined;
    if (budget.waitedMs(this.#connector) >= waitMs) return budget.spentError(waitMs);
    const waitedMs = waitMs * FULL_POOL_WAITS;
    if (this.#growth.attempts > 0 || this.totalCount < size || stuckMs < waitedMs) return undefined;
    return new PoolsError(
      "budget_spent",
      `No connection of the pool for ${describeSource(this.#source)} came back within ` +
        `${waitedMs / 1000} s. Look for clients that are never released, or raise its pool_size.`,
      { context: { instance, context, limit: size, waitedMs } },
    );
  }

  #supply(): number {
    let count = 0;
    for (const { connection, recallTimer } of this.#members.values()) {
      if (connection.usable && !recallTimer) count++;
    }
    return count;
  }

  #adopt(connection: Connection): void {
    const closeIfIdle = (): void => void (this.#idle.includes(member) && this.#close(member));
    const member: Member = {
      connection,
      since: performance.now(),
      turnEndsAt: performance.now() + TURN_MS,
      idleTimer: setTimeout(closeIfIdle, this.#settings.idleMs).unref(),
      worth: (now) => this.#usage.worth(this.#supply(), now, now - member.since),
      close: () => (member.recall ? this.#recall(member) : this.#close(member)),
    };
    this.#members.set(connection, member);
    connection.onLost = (error) => {
      const wasIdle = this.#leaveIdle(member);
      this.#connector.distrust();
      this.#settings.onError(error);
      if (wasIdle) this.#events.lostWhileIdle(connection, error);
    };
    void connection.closed.then(() => {
      this.#leaveIdle(member);
      clearTimeout(member.idleTimer);
      clearTimeout(member.recallTimer);
      this.#members.delete(connection);
      this.#events.closed(connection);
      this.#dispatch();
    });
    this.#events.opened(connection);
    this.#makeIdle(member);
  }

  #beginLoan(member: Member): void {
    member.since = performance.now();
    member.recall = undefined;
    member.connection.slot.busy();
    this.#usage.lent(member.since);
  }

  /** Says whether the connection must now make way for another pool. */
  #endLoan(member: Member): boolean {
    const now = performance.now();
    if (!member.recall) {
      this.#usage.returned((now - member.since) / this.#source.budget.loginTime.ms);
      member.since = now;
    }
    member.recall = undefined;
    return now > member.turnEndsAt && member.connection.slot.isWanted(this.#members.size);
  }

  #makeIdle(member: Member): void {
    const { connection } = member;
    if (connection.usable && this.waitingCount > 0) {
      this.#beginLoan(member);
      this.queue.shift()?.resolve(connection);
    } else if (connection.usable) {
      this.#idle.push(member);
      member.idleTimer.refresh();
      connection.client.unref();
      connection.slot.idle(member);
    }
    this.#dispatch();
  }

  #leaveIdle(member: Member): boolean {
    const index = this.#idle.indexOf(member);
    if (index >= 0) this.#idle.splice(index, 1);
    return index >= 0;
  }

  #recall(member: Member): void {
    const { connection, recall } = member;
    connection.slot.closing();
    member.recallTimer = setTimeout(() => {
      member.recallTimer = undefined;
      if (connection.usable) this.#beginLoan(member);
    }, RECALL_MS);
    recall?.();
  }

  #close(member: Member): void {
    this.#leaveIdle(member);
    void member.connection.close();
  }
}

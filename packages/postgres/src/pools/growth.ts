import type { ConnectionBudget } from "../budget.ts";
import type { Connection } from "./connection.ts";
import type { Connector, GetSlot } from "./connector.ts";
import type { Usage } from "./usage.ts";

/** A pool that has begun no loan for this many logins is stuck behind long loans. */
const STUCK_LOGINS = 5;
/** A queue that never empties earns one more connection in each such stretch. */
const LONG_QUEUE_MS = 1_000;
/** Keeps two pools of about the same worth from passing a slot back and forth. */
const MARGIN = 2;

/** What growth needs to know of its pool. */
export interface Growing {
  budget: ConnectionBudget;
  connector: Connector;
  usage: Usage;
  /** How many callers wait. */
  demand(): number;
  /** How many connections can serve them. */
  supply(): number;
  /** How many more connections the pool's size allows. */
  room(): number;
  /** An attempt has ended, with a connection, an error for a caller, or neither. */
  settle(outcome: { connection?: Connection; error?: unknown }): void;
}

/**
 * Decides when a pool opens a connection. A pool always claims a first connection, and takes more
 * at once while half of the budget is free. Beyond that, a connection may cost another tenant a
 * login, which takes as long as dozens of quick queries. So callers wait for the pool's own
 * connections, unless those are slow or the queue lasts.
 */
export class Growth {
  readonly #pool: Growing;
  #running = 0;
  /** The running attempts that a caller still waits for, oldest first. */
  readonly #wanted: AbortController[] = [];
  #lastDemand = 0;
  #queuedSince = 0;

  constructor(pool: Growing) {
    this.#pool = pool;
  }

  get attempts(): number {
    return this.#running;
  }

  /** Called after every change. With `isUrgent`, each caller claims a connection of its own. */
  adjust(isUrgent: boolean): void {
    const { budget, usage, supply } = this.#pool;
    const demand = this.#pool.demand();
    if (demand === 0) this.#lastDemand = 0;
    while (this.#wanted.length > demand) this.#wanted.pop()?.abort();
    if (isUrgent) this.#open(demand, "claim");
    else if (demand > 0 && supply() === 0) this.#open(1, "claim");
    const slotsToUse = usage.isSlow ? budget.limit : budget.limit / 2;
    if (budget.used < slotsToUse) this.#open(demand, "spare");
  }

  /** Called about once in the time of a login, while callers wait. */
  review(now: number): void {
    const { budget, usage, supply } = this.#pool;
    const demand = this.#pool.demand();
    const lasting = Math.min(demand, this.#lastDemand);
    this.#lastDemand = demand;
    if (lasting === 0 || supply() === 0) this.#queuedSince = now;
    if (usage.isSlow || this.#isStuck(now)) {
      this.#open(lasting, "claim");
    } else if (budget.used < budget.limit) {
      this.#open(lasting, "spare");
    } else if (lasting > 0 && this.#wanted.length === 0) {
      const isWorthIt = usage.worth(supply() + 1, now) > MARGIN * budget.leastWorth();
      if (!isWorthIt && now - this.#queuedSince < LONG_QUEUE_MS) return;
      this.#queuedSince = now;
      this.#open(1, "claim");
    }
  }

  #isStuck(now: number): boolean {
    const { budget, usage, supply } = this.#pool;
    return supply() > 0 && now - usage.lastLoanAt > STUCK_LOGINS * budget.loginTime.ms;
  }

  /** Starts attempts until `count` are under way. A spare attempt takes only a free slot. */
  #open(count: number, kind: "claim" | "spare"): void {
    while (this.#wanted.length < count && this.#pool.room() > 0) this.#attempt(kind);
  }

  #attempt(kind: "claim" | "spare"): void {
    const { budget, connector, supply, settle } = this.#pool;
    const attempt = new AbortController();
    const { signal } = attempt;
    const rank = (): number =>
      (this.#isStuck(performance.now()) ? 0 : supply()) + this.#wanted.indexOf(attempt);
    const getSlot: GetSlot = async () =>
      kind === "claim" ? budget.acquire(connector, signal, rank) : budget.tryAcquire(connector);
    const end = (outcome: Parameters<Growing["settle"]>[0]): void => {
      this.#running--;
      if (!signal.aborted) this.#wanted.splice(this.#wanted.indexOf(attempt), 1);
      settle(outcome);
    };
    this.#running++;
    this.#wanted.push(attempt);
    connector.open(signal, getSlot).then(
      (connection) => end({ connection }),
      (error) => end(signal.aborted ? {} : { error }),
    );
  }
}

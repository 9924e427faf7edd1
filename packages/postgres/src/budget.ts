import { interruption } from "./call.ts";
import { assertLimit, PoolsError } from "./errors.ts";
import { LoginTime } from "./login-time.ts";

/** How long a caller waits for a budget that does not move. */
export const BUDGET_WAIT_MS = 30_000;

/** An idle connection, which the budget may close when it needs the slot. */
export interface Offer {
  close(): void;
  /** What keeping it saves. The connection with the least worth is closed first. */
  worth(now: number): number;
}

/** The right to one connection. Its holder tells the budget what the connection is doing. */
export interface Slot {
  idle(offer: Offer): void;
  busy(): void;
  /** The slot will be free soon, so nothing else needs to be closed in its place. */
  closing(): void;
  /** Whether a holder of `held` slots should give this slot up, for a waiter who has fewer. */
  isWanted(held: number): boolean;
  release(): void;
}

interface Waiter {
  holder: unknown;
  since: number;
  /** How many connections serve the holder already. */
  rank(): number;
  grant(): void;
}

/**
 * Limits this process's connections to one server. Waiters who have the fewest connections are
 * served first, and otherwise in order.
 */
export class ConnectionBudget {
  readonly limit: number;
  readonly serverName: string;
  readonly loginTime = new LoginTime();
  readonly #held = new Set<Slot>();
  readonly #closing = new Set<Slot>();
  readonly #idle = new Map<Slot, Offer>();
  readonly #waiters = new Set<Waiter>();
  readonly #waitMs: number;
  /** How many calls of `run` hold a slot, and how many have held one. */
  #running = 0;
  #runs = 0;

  constructor(limit: number, serverName: string, waitMs = BUDGET_WAIT_MS) {
    assertLimit(limit, `max_connections of server "${serverName}"`);
    this.limit = limit;
    this.serverName = serverName;
    this.#waitMs = waitMs;
  }

  get used(): number {
    return this.#held.size;
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  /** The worth of the connection that would be closed next. Infinite when none is idle. */
  leastWorth(): number {
    return this.#cheapest()?.worth ?? Number.POSITIVE_INFINITY;
  }

  /**
   * Holds one slot while `work` runs, which must not wait for a second slot of the same budget.
   * Other such work has deadlines of its own, and is waited for. A pool's client may never come
   * back, so the wait fails when pools alone have held the budget for too long.
   */
  async run<Result>(work: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const slot = this.tryAcquire() ?? (await this.#waitToRun(signal));
    this.#running++;
    try {
      if (signal?.aborted) throw interruption(signal.reason);
      return await work();
    } finally {
      this.#running--;
      this.#runs++;
      slot.release();
    }
  }

  acquire(holder: unknown, signal?: AbortSignal, rank = (): number => 0): Promise<Slot> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const leave = (): void => {
        this.#waiters.delete(waiter);
        reject(signal?.reason);
      };
      const waiter: Waiter = {
        holder,
        rank,
        since: performance.now(),
        grant: () => {
          signal?.removeEventListener("abort", leave);
          resolve(this.#takeSlot(holder));
        },
      };
      signal?.addEventListener("abort", leave, { once: true });
      this.#waiters.add(waiter);
      this.#serve();
    });
  }

  /** A slot that nobody else wants, if there is one. */
  tryAcquire(holder?: unknown): Slot | undefined {
    return this.#held.size < this.limit ? this.#takeSlot(holder) : undefined;
  }

  /** How long the holder has been waiting. */
  waitedMs(holder: unknown): number {
    const waiter = [...this.#waiters].find((each) => each.holder === holder);
    return waiter ? performance.now() - waiter.since : 0;
  }

  /** The error for someone who gives up waiting. */
  spentError(waitedMs: number): Error {
    const { limit, serverName: server } = this;
    return new PoolsError(
      "budget_spent",
      `No connection to server "${server}" became free within ${waitedMs / 1000} s: its budget ` +
        `of ${limit} is in use. Raise max_connections of this server in msdb.toml, or look for ` +
        "clients that are never released, such as those that LISTEN.",
      { context: { server, limit, waitedMs } },
    );
  }

  async #waitToRun(signal: AbortSignal | undefined): Promise<Slot> {
    const spent = new AbortController();
    let runs = this.#runs;
    const watch = setInterval(() => {
      if (this.#running === 0 && this.#runs === runs) spent.abort(this.spentError(this.#waitMs));
      runs = this.#runs;
    }, this.#waitMs);
    try {
      return await this.acquire(spent, AbortSignal.any([spent.signal, signal ?? spent.signal]));
    } catch (error) {
      throw spent.signal.aborted ? error : interruption(error);
    } finally {
      clearInterval(watch);
    }
  }

  #takeSlot(holder: unknown): Slot {
    const slot: Slot = {
      idle: (offer) => {
        this.#idle.set(slot, offer);
        // Not at once: a caller that awaits one query after another keeps its connection.
        if (this.#isShort()) setImmediate(() => this.#serve());
      },
      busy: () => {
        this.#idle.delete(slot);
        if (this.#closing.delete(slot)) this.#serve();
      },
      closing: () => {
        this.#idle.delete(slot);
        if (this.#held.has(slot)) this.#closing.add(slot);
      },
      isWanted: (held) => this.#isShort() && this.#hasNeedier(holder, held),
      release: () => {
        for (const slots of [this.#held, this.#closing, this.#idle]) slots.delete(slot);
        this.#serve();
      },
    };
    this.#held.add(slot);
    return slot;
  }

  #serve(): void {
    while (this.#waiters.size > 0 && this.#held.size < this.limit) {
      const waiter = this.#neediest();
      this.#waiters.delete(waiter);
      waiter.grant();
    }
    while (this.#isShort()) {
      const cheapest = this.#cheapest();
      if (!cheapest) break;
      cheapest.slot.closing();
      cheapest.offer.close();
    }
  }

  #neediest(): Waiter {
    for (const waiter of this.#waiters) if (waiter.rank() === 0) return waiter;
    return [...this.#waiters].reduce((first, next) => (next.rank() < first.rank() ? next : first));
  }

  #cheapest(): { slot: Slot; offer: Offer; worth: number } | undefined {
    const now = performance.now();
    let cheapest: { slot: Slot; offer: Offer; worth: number } | undefined;
    for (const [slot, offer] of this.#idle) {
      const worth = offer.worth(now);
      if (!cheapest || worth < cheapest.worth) cheapest = { slot, offer, worth };
    }
    return cheapest;
  }

  #isShort(): boolean {
    return this.#waiters.size > this.#closing.size;
  }

  /** A waiter with no connection is owed a turn by all. Others, only by holders who have more. */
  #hasNeedier(holder: unknown, held: number): boolean {
    let unserved = -this.#closing.size;
    for (const waiter of this.#waiters) {
      const isNeedier = waiter.holder !== holder && waiter.rank() < Math.max(held - 1, 1);
      if (isNeedier && ++unserved > 0) return true;
    }
    return false;
  }
}

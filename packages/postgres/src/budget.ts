import { interruption } from "./call.ts";
import { assertLimit, PoolsError } from "./errors.ts";

/** How long a caller waits for a budget that does not move. */
export const BUDGET_WAIT_MS = 30_000;

/** The right to one connection. Its holder tells the budget what the connection is doing. */
export interface Slot {
  /** Offers the connection to the budget, which calls `close` if it needs the slot. */
  idle(close: () => void): void;
  busy(): void;
  /** The slot will be free soon, so nothing else needs to be closed in its place. */
  closing(): void;
  /** Whether another holder waits, and the connections that are closing will not be enough. */
  isWanted(): boolean;
  release(): void;
}

interface Waiter {
  holder: unknown;
  grant(): void;
}

/** Limits this process's connections to one server, and serves those who wait in order. */
export class ConnectionBudget {
  readonly limit: number;
  readonly serverName: string;
  readonly #held = new Set<Slot>();
  readonly #closing = new Set<Slot>();
  /** In order of insertion, so the least recently used comes first. */
  readonly #idle = new Map<Slot, () => void>();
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

  acquire(holder: unknown, signal?: AbortSignal): Promise<Slot> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const leave = (): void => {
        this.#waiters.delete(waiter);
        reject(signal?.reason);
      };
      const waiter: Waiter = {
        holder,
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
  tryAcquire(): Slot | undefined {
    return this.#held.size < this.limit ? this.#takeSlot(undefined) : undefined;
  }

  isAwaitedBy(holder: unknown): boolean {
    return this.#someWaiter((waiter) => waiter.holder === holder);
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
      idle: (close) => {
        this.#idle.set(slot, close);
        // Not at once: a caller that awaits one query after another keeps its connection.
        if (this.#isShort()) setImmediate(() => this.#serve());
      },
      busy: () => void this.#idle.delete(slot),
      closing: () => {
        this.#idle.delete(slot);
        if (this.#held.has(slot)) this.#closing.add(slot);
      },
      isWanted: () => this.#isShort() && this.#someWaiter((waiter) => waiter.holder !== holder),
      release: () => {
        for (const slots of [this.#held, this.#closing, this.#idle]) slots.delete(slot);
        this.#serve();
      },
    };
    this.#held.add(slot);
    return slot;
  }

  #serve(): void {
    for (const waiter of this.#waiters) {
      if (this.#held.size >= this.limit) break;
      this.#waiters.delete(waiter);
      waiter.grant();
    }
    for (const [slot, close] of this.#idle) {
      if (!this.#isShort()) break;
      slot.closing();
      close();
    }
  }

  #isShort(): boolean {
    return this.#waiters.size > this.#closing.size;
  }

  #someWaiter(matches: (waiter: Waiter) => boolean): boolean {
    for (const waiter of this.#waiters) if (matches(waiter)) return true;
    return false;
  }
}

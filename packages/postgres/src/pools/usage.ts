/** Loans count for less as they age, by a factor of e in this time. */
const MEMORY_MS = 5_000;
/** A connection that has been idle for this many of its pool's usual gaps has fallen out of use. */
const USUAL_GAPS = 3;

/** How one pool has been used lately. Times are those of `performance.now()`. */
export class Usage {
  lastLoanAt = 0;
  #loans = 0;
  #slowness: number | undefined;

  /** Whether most loans last as long as a login, so that a new connection beats waiting. */
  get isSlow(): boolean {
    return (this.#slowness ?? 0) > 0.75;
  }

  lent(now: number): void {
    this.#loans = this.#loansAt(now) + 1;
    this.lastLoanAt = now;
  }

  /** `logins` is how long the loan lasted, measured in logins. */
  returned(logins: number): void {
    const slowness = Math.min(logins, 1);
    this.#slowness = (3 * (this.#slowness ?? slowness) + slowness) / 4;
  }

  /**
   * What the pool's `nth` connection saves, in logins a millisecond. The first connection saves a
   * login on each loan. A further connection only saves some callers the wait for a loan to end.
   */
  worth(nth: number, now: number, idleMs = 0): number {
    const rate = Math.min(this.#loansAt(now) / MEMORY_MS, USUAL_GAPS / idleMs);
    return nth <= 1 ? rate : (rate * (this.#slowness ?? 0)) / nth;
  }

  #loansAt(now: number): number {
    return this.#loans * Math.exp((this.lastLoanAt - now) / MEMORY_MS);
  }
}

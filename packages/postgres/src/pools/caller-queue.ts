import type { Connection } from "./connection.ts";

export interface Caller {
  resolve(connection: Connection): void;
  reject(error: unknown): void;
  /** Set when no connection of the pool will come free soon, however little it is used. */
  isUrgent?: boolean;
  /** Set when the caller may have been served otherwise: see `CallerQueue.standbys`. */
  isStandby?: boolean;
}

/** Those who wait for a connection of one pool, in order, with standbys last. */
export class CallerQueue {
  /**
   * postgres.js asks for a connection whenever a query waits, and never takes the request back.
   * This tells how many such standbys are still needed, and gives the error that sends them away.
   */
  standbys = { needed: (): number => 0, dismissal: (): Error => new Error() };
  /** Each with its time of arrival. */
  readonly #callers = new Map<Caller, number>();
  readonly #standbys = new Map<Caller, number>();

  get size(): number {
    return this.#callers.size + this.#standbys.size;
  }

  get isUrgent(): boolean {
    return this.#callers.size > 0 && this.#callers.keys().next().value?.isUrgent === true;
  }

  /** How many callers still need a connection. */
  demand(): number {
    const standbys = this.#standbys.size;
    return this.#callers.size + (standbys && Math.min(standbys, this.standbys.needed()));
  }

  add(caller: Caller): void {
    (caller.isStandby ? this.#standbys : this.#callers).set(caller, performance.now());
  }

  shift(): Caller | undefined {
    const callers = this.#callers.size > 0 ? this.#callers : this.#standbys;
    const caller = callers.keys().next().value;
    if (caller) callers.delete(caller);
    return caller;
  }

  dismissNeedless(): void {
    if (this.demand() > 0) return;
    for (const standby of this.#standbys.keys()) standby.reject(this.standbys.dismissal());
    this.#standbys.clear();
  }

  /** Fails the oldest callers, for as long as `reason` gives an error for their time of arrival. */
  expire(reason: (since: number) => Error | undefined): void {
    for (const callers of [this.#callers, this.#standbys]) {
      for (const [caller, since] of callers) {
        const error = reason(since);
        if (!error) break;
        callers.delete(caller);
        caller.reject(error);
      }
    }
  }
}

/** A login is taken to cost at least this, because it also leaves the new session's caches cold. */
const LEAST_MS = 20;
/** About how often a login waits for this process's event loop. */
const LOOP_TURNS = 5;

/** Estimates how long a login to one server would take now. */
export class LoginTime {
  #quickMs: number | undefined;
  #lagMs = 0;

  get ms(): number {
    return Math.max(this.#quickMs ?? 0, LEAST_MS) + LOOP_TURNS * this.#lagMs;
  }

  /** Logins slow each other down, so the estimate follows the quick logins. */
  noteLogin(ms: number): void {
    this.#quickMs = Math.min(ms, (this.#quickMs ?? ms) * 1.02);
  }

  /** How late a timer was. A busy process makes every query look slow, and every login is slow too. */
  noteLag(ms: number): void {
    this.#lagMs += (Math.min(Math.max(ms, 0), this.ms) - this.#lagMs) / 8;
  }
}

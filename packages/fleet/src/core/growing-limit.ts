/** How many databases of a server are worked on at once, until the work has been timed. */
export const FIRST_LIMIT = 4;

/** A doubled limit stays if it gets this much more work done in the same time. */
const WORTHWHILE_GAIN = 1.3;

/** After a doubling that did not pay, this many rounds pass before the next try. */
const ROUNDS_BETWEEN_TRIES = 25;

/**
 * How many databases of one server to work on at once. It doubles for as long as that makes the work
 * finish sooner, as on a distant server, and steps back when the work only queues for the server's CPU.
 */
export class GrowingLimit {
  readonly #most: number;
  #value: number;
  /** The durations of the work that began in this round. A round has as many as the limit. */
  #round: number[] = [];
  /** Set while a doubled limit is on trial. */
  #before: { value: number; rate: number } | undefined;
  #roundsToWait = 0;

  /** It grows to half of the budget, which leaves the other half to the application's pools. */
  constructor(budget: number) {
    this.#value = Math.min(FIRST_LIMIT, budget);
    this.#most = Math.max(this.#value, Math.floor(budget / 2));
  }

  get value(): number {
    return this.#value;
  }

  /** Call it when work begins, and call its result with the duration if the work succeeds. */
  begin(): (durationMs: number) => void {
    const round = this.#round;
    return (durationMs) => {
      if (round === this.#round && round.push(durationMs) >= this.#value) this.#endRound();
    };
  }

  #endRound(): void {
    const medianMs = this.#round.toSorted((a, b) => a - b)[this.#round.length >> 1] as number;
    const rate = this.#value / medianMs;
    const before = this.#before;
    this.#round = [];
    this.#before = undefined;
    if (before && rate < before.rate * WORTHWHILE_GAIN ** Math.log2(this.#value / before.value)) {
      this.#value = before.value;
      this.#roundsToWait = ROUNDS_BETWEEN_TRIES;
    } else if (this.#roundsToWait > 0) {
      this.#roundsToWait--;
    } else if (this.#value < this.#most) {
      this.#before = { value: this.#value, rate };
      this.#value = Math.min(2 * this.#value, this.#most);
    }
  }
}

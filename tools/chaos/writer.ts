import { setTimeout } from "node:timers/promises";
import type { Fleet } from "msdb";

/** The rows that a tenant has from the start. A half-loaded database would have fewer. */
export const SEEDS = 2_000;

const WRITE = `INSERT INTO app.writes VALUES ($1)
  RETURNING (SELECT count(*)::int FROM app.writes WHERE tenant LIKE 'seed %') AS seeds`;

const PATIENCE_MS = 60_000;

/** An application that keeps writing to one tenant, and remembers which writes were acknowledged. */
export class Writer {
  readonly acknowledged: string[] = [];
  readonly problems: string[] = [];
  readonly tenant: string;
  readonly #build: string;
  readonly #running: Promise<void>;
  #going = true;
  #lastError: unknown;

  constructor(fleet: Fleet, build: string, tenant: string) {
    this.tenant = tenant;
    this.#build = build;
    this.#running = this.#run(fleet);
  }

  /** Waits until a write that begins after this call is acknowledged. */
  async assertServed(after: string): Promise<void> {
    const wanted = this.acknowledged.length + 2;
    const deadline = performance.now() + PATIENCE_MS;
    while (this.acknowledged.length < wanted) {
      if (performance.now() > deadline) {
        throw new Error(
          `After ${after}, the ${this.#build} build cannot write to ${this.tenant}: ${this.#lastError}`,
        );
      }
      await setTimeout(20);
    }
  }

  stop(): Promise<void> {
    this.#going = false;
    return this.#running;
  }

  async #run(fleet: Fleet): Promise<void> {
    for (let count = 0; this.#going; count++) {
      const key = `${this.#build} ${count}`;
      try {
        const { rows } = await (await fleet.pool(this.tenant)).query(WRITE, [key]);
        this.acknowledged.push(key);
        if (rows[0].seeds !== SEEDS) this.problems.push(`${this.tenant} was served half-loaded.`);
      } catch (error) {
        this.#lastError = error;
      }
      await setTimeout(30);
    }
  }
}

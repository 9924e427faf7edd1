import { type SqlClient, within } from "@msdb/postgres";

/** How long a request waits for the registry, when it can also do without. */
const WAIT_MS = 2_000;

/** Tells whether the registry is there. During an outage, only the first caller has to wait. */
export class RegistryWatch {
  readonly #db: SqlClient;
  #answers = true;
  #asking: Promise<boolean> | undefined;

  constructor(db: SqlClient) {
    this.#db = db;
  }

  async answers(): Promise<boolean> {
    this.#asking ??= this.#ask();
    if (this.#answers) this.#answers = (await within(WAIT_MS, this.#asking)) ?? false;
    return this.#answers;
  }

  async #ask(): Promise<boolean> {
    this.#answers = await this.#db.query("SELECT").then(
      () => true,
      () => false,
    );
    this.#asking = undefined;
    return this.#answers;
  }
}

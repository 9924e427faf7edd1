import { within } from "@msdb/postgres";
import type { RegistryWatch } from "./registry-watch.ts";

/** A name that was looked up this long ago is checked again, beside the requests. */
const CHECK_AFTER_MS = 2_000;
/** After this long, a request waits for the check. */
const WAIT_AFTER_MS = 10_000;

/** Keeps a process from serving a renamed instance under its former name, which another may get. */
export class NameWatch {
  readonly #registry: RegistryWatch;
  readonly #follow: () => Promise<void>;
  #checkedAt = performance.now();
  #checking: Promise<void> | undefined;

  constructor(registry: RegistryWatch, follow: () => Promise<void>) {
    this.#registry = registry;
    this.#follow = follow;
  }

  /** Gives something to wait for only when the names are too old to be used. */
  beforeUse(): Promise<void> | undefined {
    const age = performance.now() - this.#checkedAt;
    if (age < CHECK_AFTER_MS) return undefined;
    this.#checking ??= this.#check();
    return age < WAIT_AFTER_MS ? undefined : this.#checking;
  }

  /** While the registry is away, the names that are known go on serving. */
  async #check(): Promise<void> {
    if (await this.#registry.answers())
      await within(
        CHECK_AFTER_MS,
        this.#follow().catch(() => {}),
      );
    this.#checkedAt = performance.now();
    this.#checking = undefined;
  }
}

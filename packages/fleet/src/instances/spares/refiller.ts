import { toError } from "@msdb/errors";
import type { Runtime } from "../../core/runtime.ts";
import type { InstanceSelection } from "../../core/selection.ts";
import { type SpareOptions, type SpareTask, tendSpares } from "./fill.ts";

/** A new tenant's first requests go first, and a command that signs up and exits starts no refill. */
const DELAY_MS = 1_000;

/** Other processes take spares too. */
const INTERVAL_MS = 60_000;

/** Refills spares in the background, from the first `wake` until `stop`. */
export class Refiller {
  readonly #runtime: Runtime;
  readonly #stopping = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  #isDue = false;
  #refilling: Promise<void> = Promise.resolve();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Has a refill start soon. */
  wake(): void {
    if (this.#isDue || !this.#runtime.config.applications.some(({ spares }) => spares > 0)) return;
    this.#isDue = true;
    this.#refillIn(DELAY_MS);
  }

  /** Cancels a running refill. The next fill removes the spare that it was making. */
  stop(): Promise<void> {
    this.#stopping.abort();
    clearTimeout(this.#timer);
    return this.#refilling;
  }

  #refillIn(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#stopping.signal.aborted) return;
    this.#timer = setTimeout(() => {
      this.#refilling = this.#refilling.then(() => this.#refill());
    }, ms).unref();
  }

  async #refill(): Promise<void> {
    this.#isDue = false;
    await tendQuietly(this.#runtime, "fill", { signal: this.#stopping.signal });
    if (!this.#isDue) this.#refillIn(INTERVAL_MS);
  }
}

/** Replaces the spares that lack migrations, after a run that has brought them to whole servers. */
export async function renewSpares(
  runtime: Runtime,
  options: InstanceSelection & SpareOptions & { to?: string; dryRun?: boolean; rehearse?: boolean },
): Promise<void> {
  const { application, server, signal, names, owner, type, to, dryRun, rehearse } = options;
  if (names || owner || type || to || dryRun || rehearse || !runtime.db.exists) return;
  await tendQuietly(runtime, "renew", { application, server, signal });
}

/** For work that nobody asked for by name. Sign-ups work without spares, so a failure is only logged. */
async function tendQuietly(
  runtime: Runtime,
  task: SpareTask,
  options: SpareOptions,
): Promise<void> {
  for (const { name: application, spares } of runtime.config.applications) {
    const isSelected = (options.application ?? application) === application;
    if (spares === 0 || !isSelected || options.signal?.aborted) continue;
    const results = await tendSpares(runtime, task, { ...options, application }).catch((error) => [
      { server: undefined, error: toError(error) },
    ]);
    for (const { server, error } of results) {
      if (!error || error.kind === "aborted") continue;
      const where = server === undefined ? "" : ` on "${server}"`;
      const message = `The spares of "${application}"${where} could not be made: ${error.message}`;
      runtime.logger.warn({ application, server, error: error.toJSON() }, message);
    }
  }
}

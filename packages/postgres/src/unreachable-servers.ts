import type { MsdbError } from "@msdb/errors";
import { ConnectionError } from "./connection-error.ts";
import { addressOf, readUrl } from "./url.ts";

/** Remembers which servers did not answer, so that each costs one timeout and not one per tenant. */
export class UnreachableServers {
  readonly #failures = new Map<string, { error: MsdbError; until: number }>();
  readonly #rememberMs: number;

  /** After `rememberMs`, a server gets another chance. */
  constructor(rememberMs = 60_000) {
    this.#rememberMs = rememberMs;
  }

  /** The error with which the server last failed to answer, unless it is due another chance. */
  failureOf(adminUrl: string): MsdbError | undefined {
    if (this.#failures.size === 0) return undefined;
    const failure = this.#failures.get(addressOf(readUrl(adminUrl)));
    return failure && performance.now() < failure.until ? failure.error : undefined;
  }

  /** Runs `work`, or throws at once the error with which the server last failed to answer. */
  async guard<T>(adminUrl: string, work: () => Promise<T>): Promise<T> {
    const server = (): string => addressOf(readUrl(adminUrl));
    const failure = this.failureOf(adminUrl);
    if (failure) throw failure;
    try {
      return await work();
    } catch (error) {
      if (ConnectionError.is(error, "unreachable") && error.context.server === server()) {
        this.#failures.set(server(), { error, until: performance.now() + this.#rememberMs });
      }
      throw error;
    }
  }
}

import pg from "pg";
import { enforceAuthentication } from "./authentication.ts";
import type { Backend } from "./cancel.ts";
import type { LoginConfig } from "./client-config.ts";
import { OptionalTlsSocket } from "./optional-tls-socket.ts";
import { ownParser } from "./own-types.ts";
import { withoutSettings } from "./startup-options.ts";

/** The settings that pg sends at login when the application has put them in `pg.defaults`. */
const SENT_DEFAULTS = ["statement_timeout", "lock_timeout", "idle_in_transaction_session_timeout"];

/** How long a server has to act on a cancel request or a goodbye, before the socket is cut. */
export const GRACE_MS = 2_000;

/** A `pg.Client` for one host, which keeps to the rules in its config. */
export class Client extends pg.Client implements Backend {
  // pg has these members and does not declare them.
  declare processID: number;
  declare secretKey: number;
  declare readyForQuery: boolean | undefined;
  declare ref: () => void;
  declare unref: () => void;
  declare binary: boolean;
  declare connectionParameters: Record<string, unknown> & { options?: string };

  /** The settings that the server has reported. */
  readonly parameters = new Map<string, string>();
  /** Resolves when the socket has closed. */
  readonly closed: Promise<void>;
  readonly #config: LoginConfig;
  readonly #parsers: { isOwn: boolean };

  constructor(config: LoginConfig) {
    const parsers = { isOwn: config.isOwn ?? false };
    const getTypeParser = (oid: number, format?: "text"): unknown =>
      parsers.isOwn ? ownParser(oid) : pg.types.getTypeParser(oid, format);
    super(config.isOwn ? { ...config, types: { getTypeParser } as pg.CustomTypesConfig } : config);
    this.#config = config;
    this.#parsers = parsers;
    this.#dropInheritedSettings();
    if (config.authentication) enforceAuthentication(this, config.authentication);
    this.connection.on("parameterStatus", ({ parameterName, parameterValue }) => {
      this.parameters.set(parameterName, parameterValue);
    });
    // Later than pg's own listener, which reports a connection that ended unexpectedly.
    this.closed = new Promise((resolve) => this.connection.stream.once("close", () => resolve()));
    this.on("error", () => {});
  }

  /** Connects, and gives pg the real socket where a stand-in has negotiated TLS. */
  async open(): Promise<void> {
    await this.connect();
    const { stream } = this.connection;
    if (stream instanceof OptionalTlsSocket)
      Object.assign(this.connection, { stream: stream.unwrap() });
  }

  /** The config for another session like this one, on the same host. */
  siblingConfig(): LoginConfig {
    return { ...this.#config, fallbacks: [], sessionKind: undefined, setUp: undefined };
  }

  /** Runs the application's code, which expects the application's type parsers. */
  async withApplicationParsers<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    const { isOwn } = this.#parsers;
    this.#parsers.isOwn = false;
    try {
      return await work();
    } finally {
      this.#parsers.isOwn = isOwn;
    }
  }

  /** Says goodbye and waits until the server hangs up, by when it no longer counts the session. */
  async disconnect(graceMs = GRACE_MS): Promise<void> {
    const deadline = setTimeout(() => this.cut(), graceMs);
    await this.end();
    clearTimeout(deadline);
  }

  /** Hangs up without a goodbye. Running queries fail, with `reason` if there is one. */
  cut(reason?: Error): void {
    this.connection.stream.destroy(reason);
  }

  /** pg fills each gap in a config from the environment and `pg.defaults`, and cannot be told not to. */
  #dropInheritedSettings(): void {
    const { isOwn, roleSettings = [], options, query_timeout } = this.#config;
    const sent = this.connectionParameters;
    const isRoles = (name: string): boolean => roleSettings.includes(name);
    sent.options = withoutSettings(sent.options, isOwn && !options ? () => true : isRoles);
    for (const name of SENT_DEFAULTS) if (isOwn || isRoles(name)) sent[name] = undefined;
    if (isRoles("application_name")) {
      Object.assign(sent, { application_name: undefined, fallback_application_name: undefined });
    }
    if (!isOwn) return;
    Object.assign(sent, { query_timeout, replication: undefined });
    this.binary = false;
  }
}

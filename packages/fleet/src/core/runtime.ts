import { setMaxListeners } from "node:events";
import {
  type CallOptions,
  type Cloner,
  createCloner,
  type DatastoreOptions,
} from "@msdb/datastore";
import { toError } from "@msdb/errors";
import {
  ConnectionBudget,
  IdleConnections,
  sleep,
  UnreachableServers,
  within,
} from "@msdb/postgres";
import {
  createRegistry,
  type InstanceRow,
  observerOf,
  openRegistry,
  type Registry,
  type RegistryDatabase,
  type RegistryOptions,
  secretWith,
} from "@msdb/registry";
import { accessTo, type Config, resolveConfig, type ServerConfig } from "../config/config.ts";
import type { FleetOptions, Logger } from "../config/options.ts";
import { FleetError } from "../errors.ts";
import { type Application, Applications } from "./applications.ts";
import { Telemetry } from "./telemetry/telemetry.ts";

export interface Server extends ServerConfig {
  budget: ConnectionBudget;
  idleAdmins: IdleConnections;
}

/** What it takes to reach an instance's datastore, or a spare's. */
type DatastoreRow = Pick<
  InstanceRow,
  | "id"
  | "name"
  | "server"
  | "code"
  | "database"
  | "roles"
  | "secretFingerprint"
  | "keptContexts"
  | "bindings"
> & { state: string };

/** How long cancelled calls have to tidy up. A function of the application may ignore its signal. */
const TIDY_MS = 10_000;

/** Long enough for a new tenant's first requests to be answered. */
const DEFER_MS = 250;

const SILENT: Logger = { debug() {}, info() {}, warn() {}, error() {} };

export async function openRuntime(
  options: FleetOptions,
  { recovering = false } = {},
): Promise<Runtime> {
  assertKnownHooks(options.hooks);
  const config = await resolveConfig(options);
  const db = await openRegistry({
    ...registryOptions(config),
    create: options.createRegistry ?? true,
    recovering,
  });
  if (options.hooks) db.observer = observerOf(options.hooks);
  return new Runtime(config, db, options.logger ?? SILENT);
}

export function registryOptions({
  registry: name,
  servers,
  secrets,
  timeouts,
  project,
}: Config): RegistryOptions {
  return {
    name,
    servers: servers.map(accessTo),
    secrets,
    timeouts,
    applications: project.applications,
    create: false,
  };
}

/** A misspelt hook would never run, and so never refuse a write. */
function assertKnownHooks(hooks: FleetOptions["hooks"] = {}): void {
  for (const [name, hook] of Object.entries(hooks)) {
    const isKnown = name === "beforeWrite" || name === "afterWrite";
    if (hook === undefined || (isKnown && typeof hook === "function")) continue;
    const message = `The option \`hooks\` takes the functions beforeWrite and afterWrite. Check "${name}".`;
    throw new FleetError("invalid_argument", message);
  }
}

/** What every operation on an open fleet shares. */
export class Runtime {
  readonly config: Config;
  readonly db: RegistryDatabase;
  readonly registry: Registry;
  readonly applications: Applications;
  readonly servers: readonly Server[];
  readonly logger: Logger;
  readonly cloner: Cloner;
  readonly telemetry = new Telemetry();
  /** The servers that did not answer lately, for checks that can go on without them. */
  readonly unreachable = new UnreachableServers();
  readonly #draining = new AbortController();
  readonly #closing = new AbortController();
  readonly #running = new Set<Promise<unknown>>();

  constructor(config: Config, db: RegistryDatabase, logger: Logger) {
    this.config = config;
    this.db = db;
    this.logger = logger;
    this.cloner = createCloner({ scope: config.registry });
    this.registry = createRegistry(db);
    this.applications = new Applications(config, db);
    this.servers = config.servers.map((server) => {
      const budget = new ConnectionBudget(server.maxConnections, server.name);
      return {
        ...server,
        budget,
        idleAdmins: new IdleConnections({ lease: () => budget.tryAcquire() }),
      };
    });
    setMaxListeners(0, this.#draining.signal, this.#closing.signal);
  }

  get isClosed(): boolean {
    return this.#draining.signal.aborted;
  }

  server(name: string): Server {
    const server = this.servers.find((candidate) => candidate.name === name);
    if (server) return server;
    const known = this.servers.map((candidate) => candidate.name).join(", ");
    throw new FleetError(
      "unknown_server",
      `The server "${name}" is not among the configured ones (${known}). ` +
        `Add a [[server]] with name = "${name}" to msdb.toml.`,
      { context: { server: name } },
    );
  }

  assertServer(name: string): void {
    this.server(name);
  }

  /** An instance as the datastore functions take it. */
  datastore(row: DatastoreRow, application: Application): DatastoreOptions {
    assertHasNames(row);
    return {
      ...accessTo(this.server(row.server)),
      type: application.name,
      name: row.name,
      id: row.id,
      code: row.code,
      database: row.database,
      roles: row.roles,
      secret: secretWith(this.config.secrets, row.secretFingerprint, `instance "${row.name}"`),
      keptContexts: row.keptContexts,
      contexts: application.contexts,
      extensions: application.extensions,
      secretBindings: application.secretBindings,
      encoding: application.encoding,
      locale: application.locale,
      bindings: { ...application.bindings, ...row.bindings },
    };
  }

  /** Like `datastore`, without the contexts that the instance has no roles for yet. */
  existingDatastore(row: InstanceRow, application: Application): DatastoreOptions {
    const contexts = Object.entries(application.contexts).filter(([name]) =>
      Object.hasOwn(row.roles, name),
    );
    return { ...this.datastore(row, application), contexts: Object.fromEntries(contexts) };
  }

  /** The configured timeouts, and a signal that closing the fleet aborts too. */
  call(signal?: AbortSignal): CallOptions & { signal: AbortSignal } {
    const closing = this.#closing.signal;
    const either = signal ? AbortSignal.any([signal, closing]) : closing;
    setMaxListeners(0, either);
    return { ...this.config.timeouts, signal: either };
  }

  /** Runs a call that `close` will wait for. Whatever it throws is an `MsdbError`. */
  async track<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isClosed)
      throw new FleetError("closed", "The fleet is closed. Call openFleet() again.");
    const running = work();
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      throw toError(error);
    } finally {
      this.#running.delete(running);
    }
  }

  /** Runs work that no caller waits for, a little later or when the fleet closes. */
  defer(work: () => Promise<void>): Promise<void> {
    const deferred = sleep(DEFER_MS, this.#draining.signal).then(work);
    this.#running.add(deferred);
    return deferred.finally(() => this.#running.delete(deferred));
  }

  /** Refuses new calls, gives the running calls until the timeout, then cancels them. */
  async drain(timeoutMs: number): Promise<void> {
    this.#draining.abort();
    const settled = this.#settle();
    this.db.finishWithin(timeoutMs);
    await within(Math.min(timeoutMs, 2 ** 31 - 1), settled);
    this.#closing.abort();
    await within(TIDY_MS, settled);
    await Promise.all(this.servers.map(({ idleAdmins }) => idleAdmins.close()));
  }

  /** A running call may still defer work. */
  async #settle(): Promise<void> {
    while (this.#running.size > 0) await Promise.allSettled(this.#running);
  }
}

/** Refuses an instance that is only registered. */
export function assertHasNames<Row extends DatastoreRow>(
  row: Row,
): asserts row is Row & { database: string; secretFingerprint: string } {
  if (row.database === null || row.secretFingerprint === null) {
    throw new FleetError(
      "wrong_state",
      `Instance "${row.name}" has no database yet. Run \`msdb instance create\` for it.`,
      { context: { instance: row.name, state: row.state } },
    );
  }
}

import {
  assertLedgerKept,
  contextConfig,
  type HistoryEntry,
  isLedgerHidden,
  readHistory,
  versionStatusOf,
} from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { DEFAULT_TIMEOUTS, type LoginConfig, type PoolSource, Pools } from "@msdb/postgres";
import {
  getIdAndName,
  getRow,
  historyDigest,
  type InstanceRef,
  type InstanceRow,
  partsOf,
  readRenamed,
  readTenantStart,
  recordVisits,
} from "@msdb/registry";
import { assertLoginContext } from "../core/contexts.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../core/target.ts";
import { subjectOf } from "../core/telemetry/telemetry.ts";
import { FleetError } from "../errors.ts";
import { finishAccess } from "../instances/access.ts";
import { decide, isHeld } from "../instances/migrate/decide.ts";
import { withMigrationRun } from "../instances/migrate/migration-run.ts";
import { assertInService, assertUsableAsItIs } from "./checks.ts";
import { NameWatch } from "./name-watch.ts";
import { RegistryWatch } from "./registry-watch.ts";
import { warnAhead } from "./start.ts";

interface Tenant {
  row: InstanceRow;
  target: MigrationTarget;
  /** By context. A context that is not to be started has none. */
  poolSizes: Map<string, number>;
  /** By context, those that have been asked for. */
  sources: Map<string, PoolSource>;
  wasChecked?: boolean;
}

type Identity = Pick<InstanceRow, "id" | "name" | "application">;

/** Requests for a tenant that failed to start get that failure for this long, not a new attempt. */
const REMEMBER_FAILURE_MS = 3_000;

/** The instances that this process has started, and their pools. */
export class Tenants {
  readonly pools: Pools;
  readonly #runtime: Runtime;
  readonly #registry: RegistryWatch;
  readonly #names: NameWatch;
  /** By id, so that a pool never follows a name to another tenant. */
  readonly #started = new Map<string, Promise<Tenant>>();
  /** The entries of `#started` that have succeeded. */
  readonly #serving = new Map<string, Tenant>();
  /** By id, what the last start gave. It serves while the registry is away. */
  readonly #lastReady = new Map<string, Tenant>();
  /** The ids that names were last seen to have. */
  readonly #ids = new Map<string, string>();
  /** Every instance that may have a pool here, by name. */
  readonly #known = new Map<string, Identity>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#registry = new RegistryWatch(runtime.db);
    this.#names = new NameWatch(this.#registry, () => this.followRenames());
    this.pools = new Pools({
      onError(error, { instance, context }) {
        const fields = { instance, context, error: toError(error).toJSON() };
        runtime.logger.warn(fields, "A pooled connection was lost.");
      },
      onOpenTransaction({ instance, context }) {
        runtime.logger.warn(
          { instance, context },
          "A client was released inside a transaction, which was rolled back. " +
            "End each transaction with COMMIT or ROLLBACK, on the client that began it.",
        );
      },
    });
  }

  /** Readies an instance to serve, once. */
  async start(instance: InstanceRef, { fresh = false } = {}): Promise<Identity> {
    if (!fresh) return (await this.#tenant(instance)).row;
    return (await this.#restart(await this.#lookUp(instance))).row;
  }

  /** The source that an earlier request got, unless anything has changed since. */
  knownSource(instance: InstanceRef, context: string): PoolSource | undefined {
    const source = this.#serving.get(this.#seenId(instance))?.sources.get(context);
    return source && !this.#names.beforeUse() ? source : undefined;
  }

  async source(instance: InstanceRef, context: string): Promise<PoolSource> {
    let tenant = await this.#tenant(instance);
    const { id } = tenant.row;
    if (!tenant.poolSizes.get(context)) tenant = await this.#refresh(id);
    const { row, target } = tenant;
    assertLoginContext(target.application, context);
    const size = tenant.poolSizes.get(context);
    if (!size) {
      throw new FleetError(
        "unknown_context",
        `The context "${context}" of "${row.name}" has no pool. Give it a pool_size in msdb.toml, ` +
          "or `start` and a `poolSize` with fleet.registry.updateInstanceContext.",
        { context: { instance: row.name, context } },
      );
    }
    const source: PoolSource = {
      instance: row.name,
      context,
      size,
      budget: this.#runtime.server(row.server).budget,
      config: ({ refresh }) => this.#config(id, context, refresh),
      check: (query) => this.#check(id, query),
      catchUp: async () => {
        await this.#refresh(id, { verify: true });
      },
    };
    tenant.sources.set(context, source);
    return source;
  }

  /** Makes the next use of these instances read the registry again. Their pools stay open. */
  forget(instances: ReadonlyArray<{ name: string }>): void {
    for (const { name } of instances) {
      const id = this.#known.get(name)?.id ?? "";
      this.#started.delete(id);
      this.#serving.delete(id);
      this.#ids.delete(name);
    }
  }

  /** Closes the pools of the instances that match. A later use starts them anew. */
  async stop(matches: (row: Identity) => boolean, timeoutMs?: number): Promise<void> {
    const rows = [...this.#known.values()].filter(matches);
    await this.pools.close({ instances: new Set(rows.map(({ name }) => name)) }, { timeoutMs });
    this.forget(rows);
    for (const { id } of rows) this.#lastReady.delete(id);
  }

  /** Forgets the former names of renamed instances, and closes the pools under these names. */
  async followRenames(): Promise<void> {
    const names = await readRenamed(this.#runtime.db);
    const stale = [...this.#known.values()].filter(
      ({ id, name }) => (names.get(id) ?? name) !== name,
    );
    if (stale.length === 0) return;
    // Requests in progress may take their time, and no new request may wait for them.
    this.stop((row) => stale.includes(row)).catch(() => {});
    this.forget(stale);
    for (const { name } of stale) this.#known.delete(name);
  }

  #seenId(instance: InstanceRef): string {
    const { id, name } = partsOf(instance);
    return (name === undefined ? undefined : this.#ids.get(name)) ?? id ?? "";
  }

  async #tenant(instance: InstanceRef): Promise<Tenant> {
    const { id, name } = partsOf(instance);
    if (name !== undefined && this.#known.has(name)) await this.#names.beforeUse();
    const started = this.#started.get(this.#seenId(instance));
    if (started) return started;
    const last = this.#lastReady.get(this.#known.get(name ?? "")?.id ?? id ?? "");
    if (last && !(await this.#registry.answers())) return last;
    // With no start on record the instance may be gone, and its name another's by now.
    const current = await this.#lookUp(instance);
    return this.#started.get(current) ?? this.#restart(current);
  }

  async #lookUp(instance: InstanceRef): Promise<string> {
    const { id, name } = await getIdAndName(this.#runtime.db, instance);
    this.#ids.set(name, id);
    return id;
  }

  /** Other requests wait for a restart, so none begins before the registry has answered. */
  async #refresh(id: string, options?: { verify: boolean }): Promise<Tenant> {
    await this.#runtime.db.query("SELECT");
    return this.#restart(id, options);
  }

  #restart(id: string, { verify = false } = {}): Promise<Tenant> {
    const starting = this.#ready(id, verify);
    this.#started.set(id, starting);
    this.#serving.delete(id);
    const drop = (): void => {
      if (this.#started.get(id) === starting) this.#started.delete(id);
    };
    starting.then(
      (tenant) => {
        this.#lastReady.set(id, tenant);
        if (this.#started.get(id) === starting) this.#serving.set(id, tenant);
      },
      (error) => {
        if (!FleetError.is(error, "registry_unusable")) this.#lastReady.delete(id);
        // A FleetError is not remembered: a new check costs one query, and the cause may end at any time.
        if (FleetError.is(error)) drop();
        else setTimeout(drop, REMEMBER_FAILURE_MS).unref();
      },
    );
    return starting;
  }

  async #ready(id: string, verify: boolean): Promise<Tenant> {
    const runtime = this.#runtime;
    const start = await readTenantStart(runtime.db, id);
    return runtime.telemetry.traceStart(subjectOf(start.row), () => this.#readyFrom(start, verify));
  }

  async #readyFrom(
    start: Awaited<ReturnType<typeof readTenantStart>>,
    verify: boolean,
  ): Promise<Tenant> {
    const runtime = this.#runtime;
    const { id } = start.row;
    let { row, history, poolSizes } = start;
    const namesake = this.#known.get(row.name);
    if (namesake && namesake.id !== id) await this.stop((other) => other === namesake, 0);
    this.#known.set(row.name, { id, name: row.name, application: row.application });
    assertInService(row);
    const target = await loadTarget(runtime, row.application);
    if (runtime.config.mode === "never") await assertUsableAsItIs(runtime, row, target);
    else if (verify || decide(row, history, target) === "visit") {
      const { outcome, error } = await withMigrationRun(runtime, { automatic: true }, (run) =>
        verify && !isHeld(row, target) ? run.visit(row, target) : run.visitIfDue(row, target),
      );
      if (outcome === "failed") throw error;
      ({ row, history, poolSizes } = await readTenantStart(runtime.db, id));
    }
    if (row.accessPending) row = await finishAccess(runtime, row);
    if (runtime.config.whenAhead === "fail") {
      warnAhead(runtime, target, Number(versionStatusOf(history, target.migrations) === "ahead"));
    }
    return { row, target, poolSizes, sources: new Map() };
  }

  async #config(id: string, context: string, refresh: boolean): Promise<LoginConfig> {
    const { row, target } = await (refresh ? this.#refresh(id) : this.#tenant({ id }));
    const datastore = this.#runtime.datastore(row, target.application);
    return {
      ...contextConfig(datastore, context, this.#runtime.server(row.server).clientUrl),
      fallback_application_name: `msdb:${context}:${row.name}`,
      connectionTimeoutMillis:
        this.#runtime.config.timeouts.connectTimeoutMs ?? DEFAULT_TIMEOUTS.connectTimeoutMs,
    };
  }

  /** The ledger is the truth: this is what notices a database restored from an old backup. */
  async #check(id: string, query: Parameters<PoolSource["check"]>[0]): Promise<boolean> {
    const { config, logger } = this.#runtime;
    const client = { query: async (sql: string) => ({ rows: await query(sql) }) };
    const history = await readHistory(client);
    // A visit makes the ledger readable again.
    if (history.length === 0 && config.mode !== "never" && (await isLedgerHidden(client))) {
      return false;
    }
    const row = await this.#rowAfterReading(id, history);
    const { name } = row;
    assertLedgerKept(name, history, row.version);
    const status = versionStatusOf(
      history,
      await this.#runtime.applications.migrations(row.application),
    );
    if (status === "current" || status === "ahead" || row.heldBy !== null) return true;
    if (config.mode !== "never") return false;
    logger.warn(
      { instance: name },
      `Instance "${name}" is behind this build. Run \`msdb migrate\`.`,
    );
    return true;
  }

  /**
   * Tells the registry when the ledger has changed, if the registry is there. It does not use
   * `#tenant`, which may wait for the budget while this connection holds a place in it.
   */
  async #rowAfterReading(id: string, history: HistoryEntry[]): Promise<InstanceRow> {
    const { db } = this.#runtime;
    const digest = historyDigest(history);
    const record = async (): Promise<InstanceRow> => {
      const row = await getRow(db, { id });
      assertLedgerKept(row.name, history, row.version);
      if (digest !== row.historyDigest)
        await recordVisits(db, [{ id, history, failure: undefined }]);
      return row;
    };
    const last = this.#lastReady.get(id);
    if (!last) return record();
    const { wasChecked } = last;
    last.wasChecked = true;
    if (digest !== last.row.historyDigest || last.row.heldBy !== null) {
      return (await this.#registry.answers()) ? record() : last.row;
    }
    // Since the start, another build may have migrated the database, and a restore undone that.
    if (wasChecked) record().catch(() => {});
    return last.row;
  }
}

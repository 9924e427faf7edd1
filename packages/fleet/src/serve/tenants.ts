import { assertLedgerKept, contextConfig, readHistory, versionStatusOf } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { DEFAULT_TIMEOUTS, type PoolSource, Pools } from "@msdb/postgres";
import {
  getRow,
  historyDigest,
  type InstanceRef,
  type InstanceRow,
  partsOf,
  readCachedHistory,
  recordVisits,
} from "@msdb/registry";
import type pg from "pg";
import { assertLoginContext } from "../core/contexts.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget, type MigrationTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { finishAccess } from "../instances/access.ts";
import { isHeld } from "../instances/migrate/decide.ts";
import { withMigrationRun } from "../instances/migrate/migration-run.ts";
import { assertInService, assertUsableAsItIs } from "./checks.ts";
import { warnAhead } from "./start.ts";

interface Tenant {
  row: InstanceRow;
  target: MigrationTarget;
  /** By context. A context that is not to be started has none. */
  poolSizes: Map<string, number>;
}

type Identity = Pick<InstanceRow, "id" | "name" | "application">;

/** Requests for a tenant that failed to start get that failure for this long, not a new attempt. */
const REMEMBER_FAILURE_MS = 3_000;

/** The instances that this process has started, and their pools. */
export class Tenants {
  readonly pools: Pools;
  readonly #runtime: Runtime;
  /** By id, so that a pool never follows a name to another tenant. */
  readonly #started = new Map<string, Promise<Tenant>>();
  /** The ids that names were last seen to have. */
  readonly #ids = new Map<string, string>();
  /** Every instance that may have a pool here, by name. */
  readonly #known = new Map<string, Identity>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.pools = new Pools({
      onError(error, { instance, context }) {
        const fields = { instance, context, error: toError(error).toJSON() };
        runtime.logger.warn(fields, "A pooled connection was lost.");
      },
    });
  }

  /** Readies an instance to serve, once. */
  async start(instance: InstanceRef, { fresh = false } = {}): Promise<Identity> {
    const id = await this.#idOf(instance, fresh);
    return (await (fresh ? this.#restart(id) : this.#tenant(id))).row;
  }

  async source(instance: InstanceRef, context: string): Promise<PoolSource> {
    const id = await this.#idOf(instance);
    let tenant = await this.#tenant(id);
    if (!tenant.poolSizes.get(context)) tenant = await this.#restart(id);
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
    return {
      instance: row.name,
      context,
      size,
      budget: this.#runtime.server(row.server).budget,
      config: ({ refresh }) => this.#config(id, context, refresh),
      check: (query) => this.#check(id, query),
      catchUp: async () => {
        await this.#restart(id, { verify: true });
      },
    };
  }

  /** Makes the next use of these instances read the registry again. Their pools stay open. */
  forget(instances: ReadonlyArray<{ name: string }>): void {
    for (const { name } of instances) {
      this.#started.delete(this.#known.get(name)?.id ?? "");
      this.#ids.delete(name);
    }
  }

  /** Closes the pools of the instances that match. A later use starts them anew. */
  async stop(matches: (row: Identity) => boolean, timeoutMs?: number): Promise<void> {
    const rows = [...this.#known.values()].filter(matches);
    await this.pools.close({ instances: new Set(rows.map(({ name }) => name)) }, { timeoutMs });
    this.forget(rows);
  }

  async #idOf(instance: InstanceRef, fresh = false): Promise<string> {
    const { id, name } = partsOf(instance);
    const seen = (name === undefined ? undefined : this.#ids.get(name)) ?? id;
    // With no start on record the instance may be gone, and its name another's by now.
    if (!fresh && seen !== undefined && this.#started.has(seen)) return seen;
    const row = await getRow(this.#runtime.db, instance);
    this.#ids.set(row.name, row.id);
    return row.id;
  }

  #tenant(id: string): Promise<Tenant> {
    return this.#started.get(id) ?? this.#restart(id);
  }

  #restart(id: string, { verify = false } = {}): Promise<Tenant> {
    const starting = this.#ready(id, verify);
    this.#started.set(id, starting);
    const drop = (): void => {
      if (this.#started.get(id) === starting) this.#started.delete(id);
    };
    // The fleet's own refusals cost one query, and may be lifted any moment.
    starting.catch((error) => {
      if (FleetError.is(error)) drop();
      else setTimeout(drop, REMEMBER_FAILURE_MS).unref();
    });
    return starting;
  }

  async #ready(id: string, verify: boolean): Promise<Tenant> {
    const runtime = this.#runtime;
    let row = await getRow(runtime.db, { id });
    const namesake = this.#known.get(row.name);
    if (namesake && namesake.id !== id) await this.stop((other) => other === namesake, 0);
    this.#known.set(row.name, { id, name: row.name, application: row.application });
    assertInService(row);
    const target = await loadTarget(runtime, row.application);
    if (runtime.config.mode === "never") await assertUsableAsItIs(runtime, row, target);
    else {
      const { outcome, error } = await withMigrationRun(runtime, { automatic: true }, (run) =>
        verify && !isHeld(row, target) ? run.visit(row, target) : run.visitIfDue(row, target),
      );
      if (outcome === "failed") throw error;
      row = await getRow(runtime.db, { id });
    }
    if (row.accessPending) row = await finishAccess(runtime, row);
    if (runtime.config.whenAhead === "fail") {
      const history = await readCachedHistory(runtime.db, row.historyDigest);
      warnAhead(runtime, target, Number(versionStatusOf(history, target.migrations) === "ahead"));
    }
    const { items } = await runtime.registry.listInstanceContexts({ instance: { id } });
    const started = items.filter(({ start }) => start);
    return {
      row,
      target,
      poolSizes: new Map(started.map((item) => [item.context, item.poolSize])),
    };
  }

  async #config(id: string, context: string, refresh: boolean): Promise<pg.ClientConfig> {
    const { row, target } = await (refresh ? this.#restart(id) : this.#tenant(id));
    const datastore = this.#runtime.datastore(row, target.application);
    return {
      ...contextConfig(datastore, context, this.#runtime.server(row.server).clientUrl),
      connectionTimeoutMillis:
        this.#runtime.config.timeouts.connectTimeoutMs ?? DEFAULT_TIMEOUTS.connectTimeoutMs,
    };
  }

  /** The ledger is the truth: this is what notices a database restored from an old backup. */
  async #check(id: string, query: Parameters<PoolSource["check"]>[0]): Promise<boolean> {
    const { db, config, logger } = this.#runtime;
    const history = await readHistory({
      query: async (sql: string) => ({ rows: await query(sql) }),
    });
    // Not `#tenant`, which may wait for the budget while this connection holds a place in it.
    const row = await getRow(db, { id });
    const { name } = row;
    assertLedgerKept(name, history, row.version);
    if (historyDigest(history) !== row.historyDigest) {
      await recordVisits(db, [{ id: row.id, history, failure: undefined }]);
    }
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
}

import { contextConfig, readHistory } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import type pg from "pg";
import { FleetError } from "../errors.ts";
import { finishAccess } from "../lifecycle/access.ts";
import { loadGoal } from "../migrating/migrate.ts";
import { withRun } from "../migrating/run.ts";
import { standingOf } from "../migrating/standing.ts";
import { type Goal, isHeld } from "../migrating/verdict.ts";
import { type PoolSource, Pools } from "../pools/index.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { historyDigest, recordFindings } from "../store/datastore-rows.ts";
import { getRow, type InstanceRow, readCachedHistory } from "../store/instance-rows.ts";
import { warnAhead } from "./start.ts";

interface Tenant {
  row: InstanceRow;
  goal: Goal;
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
  /** By whatever the caller named it with: its name or its id. */
  readonly #started = new Map<string, Promise<Tenant>>();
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

  /** Readies an instance to serve, once, and gives its name. */
  async start(instance: string, { fresh = false } = {}): Promise<string> {
    return (await (fresh ? this.#restart(instance) : this.#tenant(instance))).row.name;
  }

  async source(instance: string, context: string): Promise<PoolSource> {
    let tenant = await this.#tenant(instance);
    if (!tenant.poolSizes.get(context)) tenant = await this.#restart(instance);
    const { row, goal } = tenant;
    checkLoginContext(goal.application, context);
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
      ...{ instance: row.name, context, size, budget: this.#runtime.server(row.server).budget },
      config: ({ refresh }) => this.#config(row.name, context, refresh),
      check: (query) => this.#check(row.name, query),
      catchUp: async () => {
        await this.#restart(row.name, { verify: true });
      },
    };
  }

  /** Makes the next use of these instances read the registry again. Their pools stay open. */
  forget(instances: ReadonlyArray<{ name: string }>): void {
    for (const { name } of instances) {
      this.#started.delete(this.#known.get(name)?.id ?? name);
      this.#started.delete(name);
    }
  }

  /** Closes the pools of the instances that match. A later use starts them anew. */
  async stop(matches: (row: Identity) => boolean, timeoutMs?: number): Promise<void> {
    const rows = [...this.#known.values()].filter(matches);
    await this.pools.close({ instances: new Set(rows.map(({ name }) => name)) }, { timeoutMs });
    this.forget(rows);
  }

  #tenant(instance: string): Promise<Tenant> {
    return this.#started.get(instance) ?? this.#restart(instance);
  }

  #restart(instance: string, { verify = false } = {}): Promise<Tenant> {
    const starting = this.#ready(instance, verify);
    this.#started.set(instance, starting);
    const drop = (): void => {
      if (this.#started.get(instance) === starting) this.#started.delete(instance);
    };
    // The fleet's own refusals cost one query, and an unknown name may be created any moment.
    starting.catch((error) => {
      if (FleetError.is(error)) drop();
      else setTimeout(drop, REMEMBER_FAILURE_MS).unref();
    });
    return starting;
  }

  async #ready(instance: string, verify: boolean): Promise<Tenant> {
    const runtime = this.#runtime;
    let row = await getRow(runtime.db, instance);
    this.#known.set(row.name, { id: row.id, name: row.name, application: row.application });
    checkStartable(row, runtime.config.mode === "never");
    const goal = await loadGoal(runtime, row.application);
    if (runtime.config.mode !== "never") {
      const { outcome, error } = await withRun(runtime, { automatic: true }, (run) =>
        verify && !isHeld(row, goal) ? run.visit(row, goal) : run.visitIfDue(row, goal),
      );
      if (outcome === "failed") throw error;
      row = await getRow(runtime.db, row.id);
    }
    if (row.accessPending) row = await finishAccess(runtime, row);
    if (runtime.config.whenAhead === "fail") {
      const history = await readCachedHistory(runtime.db, row.historyDigest);
      warnAhead(runtime, goal, Number(standingOf(history, goal.migrations) === "ahead"));
    }
    const { items } = await runtime.registry.listInstanceContexts({ instance: { id: row.id } });
    const started = items.filter(({ start }) => start);
    return { row, goal, poolSizes: new Map(started.map((item) => [item.context, item.poolSize])) };
  }

  async #config(name: string, context: string, refresh: boolean): Promise<pg.ClientConfig> {
    const { row, goal } = await (refresh ? this.#restart(name) : this.#tenant(name));
    const datastore = this.#runtime.datastore(row, goal.application);
    return {
      ...contextConfig(datastore, context, this.#runtime.server(row.server).clientUrl),
      connectionTimeoutMillis: this.#runtime.config.patience.connectTimeoutMs ?? 10_000,
    };
  }

  /** The ledger is the truth: this is what notices a database restored from an old backup. */
  async #check(name: string, query: Parameters<PoolSource["check"]>[0]): Promise<boolean> {
    const { db, config, logger } = this.#runtime;
    const history = await readHistory({
      query: async (sql: string) => ({ rows: await query(sql) }),
    });
    // Not `#tenant`, which may wait for the budget while this connection holds a place in it.
    const row = await getRow(db, name);
    if (historyDigest(history) !== row.historyDigest) {
      await recordFindings(db, [{ id: row.id, history, failure: undefined }]);
    }
    const standing = standingOf(
      history,
      await this.#runtime.applications.migrations(row.application),
    );
    if (standing === "current" || standing === "ahead" || row.heldBy !== null) return true;
    if (config.mode !== "never") return false;
    logger.warn(
      { instance: name },
      `Instance "${name}" is behind this build. Run \`msdb migrate\`.`,
    );
    return true;
  }
}

export function checkLoginContext({ name, contexts }: Goal["application"], context: string): void {
  if (Object.hasOwn(contexts, context) && contexts[context]?.login) return;
  const logins = Object.keys(contexts).filter((other) => contexts[other]?.login);
  throw new FleetError(
    "unknown_context",
    `"${name}" has no login context "${context}". Its logins are: ${logins.join(", ")}.`,
    { context: { application: name, context } },
  );
}

/** Where this process may migrate, it first finishes or retries what another one left undone. */
function checkStartable({ name, state }: InstanceRow, never: boolean): void {
  const refuse = (remedy: string): never => {
    const message = `Instance "${name}" is ${state}, so it cannot be started. ${remedy}`;
    throw new FleetError("wrong_state", message, { context: { instance: name, state } });
  };
  if (LOCKED_STATES.includes(state)) refuse("Resume it first.");
  if (state === "uninitialized") refuse("Provision it first.");
  if (never && (state === "failed" || state === "initializing"))
    refuse("Run `msdb migrate` first.");
}

import { type Call, type Datastore, historyOf, resolveDatastore } from "@msdb/datastore";
import type { Application } from "@msdb/fleet";
import {
  assertRequest,
  type Config,
  createDatabase,
  type FleetOptions,
  finishAccess,
  openRuntime,
  type Runtime,
  register,
  resolveConfig,
} from "@msdb/fleet";
import { createBinder, type Migration } from "@msdb/migration";
import { LOCKS, resolveCall } from "@msdb/postgres";
import {
  digestOf,
  findRow,
  holdForDevelopment,
  type InstanceRow,
  recordContexts,
  recordVisits,
  setInstanceStates,
} from "@msdb/registry";
import { assertDevelopment, assertNotProduction, type DevelopmentRequest } from "./guard.ts";
import { applyPreview, type Preview } from "./preview.ts";
import { dropPrevious, replaceDatabase } from "./replace-database.ts";
import { applyWithSeeds, type Contents } from "./seeds.ts";
import { commonLength, Templates } from "./templates.ts";

export interface DevelopmentBuild extends Contents {
  /** How many migrations at the start are released. */
  released: number;
  /** Makes the schema in place of the migrations, which the ledger then only lists. */
  preview?: Preview;
}

export interface Recreation {
  database: string;
  version: string;
  /** Whether it started as a copy of a template. */
  method: "clone" | "replay";
}

/** One development instance, and the open registry that it is in. */
export class DevelopmentInstance {
  readonly application: string;
  readonly config: Config;
  readonly #runtime: Runtime;
  readonly #request: DevelopmentRequest;
  readonly #templates: Templates;
  #datastore: Datastore | undefined;

  static async open(
    options: FleetOptions,
    request: DevelopmentRequest,
  ): Promise<DevelopmentInstance> {
    await assertNotProduction(options);
    const runtime = await openRuntime(options);
    try {
      await assertRequest(runtime, request);
      return new DevelopmentInstance(runtime, request);
    } catch (error) {
      await runtime.db.close();
      throw error;
    }
  }

  private constructor(runtime: Runtime, request: DevelopmentRequest) {
    this.application = runtime.applications.selectOne(request.application);
    this.config = runtime.config;
    this.#runtime = runtime;
    this.#request = request;
    this.#templates = new Templates(runtime.config.registry);
  }

  /** The database of the last `recreate` that succeeded. */
  get datastore(): Datastore | undefined {
    return this.#datastore;
  }

  /** Whether the options and the config file now say something else than when it was opened. */
  async isOutdated(options: FleetOptions): Promise<boolean> {
    const digest = (config: Config): string => digestOf({ ...config, embedded: undefined });
    return digest(await resolveConfig(options)) !== digest(this.config);
  }

  /**
   * Gives the instance a new database under the same URL, or on a failure leaves it the old one.
   * `onReady` is called as soon as the new one serves, which is before the old one is dropped.
   */
  recreate(
    build: DevelopmentBuild,
    signal: AbortSignal | undefined,
    onReady: (recreation: Recreation) => void,
  ): Promise<void> {
    return this.#runtime.db.transaction(async (db) => {
      // `msdb dev reset` may run beside `msdb dev`.
      await db.lock(LOCKS.development(this.#request.name));
      const call = resolveCall(this.#runtime.call(signal), this.#request.name);
      const application = await this.#runtime.applications.get(this.application);
      const row = await this.#claim(application, call);
      const datastore = resolveDatastore(this.#runtime.datastore(row, application));
      const { migrations, released, seeds, preview } = build;
      for (const each of migrations.concat(seeds ?? [])) createBinder(each, datastore.bindings);

      const method = await replaceDatabase(datastore, call, async (closed) => {
        const { method } = preview
          ? await applyPreview(closed, preview, migrations, call)
          : await this.#templates.provision(closed, migrations, released, call);
        await applyWithSeeds(closed, build, call);
        return method === "clone" ? "clone" : "replay";
      });
      this.#datastore = datastore;
      try {
        await recordContexts(this.#runtime.db, row.id, datastore.roles, application.contextsDigest);
        const version = await this.#record(row, migrations);
        onReady({ database: datastore.database, version, method });
      } finally {
        await dropPrevious(datastore, { ...call, signal: undefined });
      }
    }, this.#runtime.call(signal));
  }

  /** Starts on a template of the leading drafts that the last edit has left alone. */
  prepareTemplate(build: DevelopmentBuild, before: DevelopmentBuild | undefined): void {
    const { migrations, released } = build;
    // Before the first edit, the newest draft is the one most likely to change.
    const length = commonLength(migrations, before?.migrations ?? migrations.slice(0, -1));
    if (!this.#datastore || build.preview || length <= released) return;
    const call = resolveCall(this.#runtime.call(), this.#request.name);
    this.#templates.prepare(this.#datastore, migrations.slice(0, length), call);
  }

  /** Resolves once no template is being made. */
  settled(): Promise<void> {
    return this.#templates.settled();
  }

  /** Cancels the template that is being made. The instance stays. */
  async close(): Promise<void> {
    await this.#runtime.drain(0);
    await this.settled();
    await this.#runtime.db.close();
  }

  /** Registers the instance if it is new, and refuses one that is not for development. */
  async #claim(application: Application, call: Call): Promise<InstanceRow> {
    const runtime = this.#runtime;
    const { name, bindings = {} } = this.#request;
    // Before `register` too, which would mark an instance that has no database yet.
    const found = await findRow(runtime.db, { name });
    if (found) assertDevelopment(found);
    let row = await register(runtime, application, { name }, call, { development: true });
    assertDevelopment(row);
    await holdForDevelopment(runtime.db, row.id, bindings);
    if (!row.hasDatabase) {
      ({ row } = await createDatabase(runtime, row, { application, migrations: [] }, call));
    }
    if (row.accessPending) row = await finishAccess(runtime, row, call.signal);
    return { ...row, bindings };
  }

  /** Returns the version. */
  async #record({ id, state }: InstanceRow, migrations: readonly Migration[]): Promise<string> {
    const { db } = this.#runtime;
    const history = historyOf(migrations);
    const version = history.at(-1)?.version as string;
    await recordVisits(db, [{ id, history, failure: null }]);
    if (state !== "active") {
      await setInstanceStates(db, [id], "active", {
        reason: `at version ${version}`,
        from: [state],
      });
    }
    return version;
  }
}

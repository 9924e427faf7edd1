import {
  type Cloner,
  contextConfig,
  createCloner,
  type Datastore,
  dropDatastore,
  resolveDatastore,
  upgradeDatastore,
} from "@msdb/datastore";
import { toError } from "@msdb/errors";
import type { Migration } from "@msdb/migration";
import pg from "pg";
import { DevelopmentError } from "../development/errors.ts";
import { applyWithSeeds } from "../development/seeds.ts";
import { sessionUrl } from "../development/session-url.ts";
import { enterScope, newIdentity, scopeOf } from "./leftovers.ts";
import type { TestDatabaseOptions } from "./options.ts";
import { type Recipe, readRecipe } from "./recipe.ts";

/** One test's own database and roles. A context is a login context, or `owner`. */
export interface TestDatabase extends AsyncDisposable {
  readonly database: string;
  /** Role names by context, `owner` and `migrator` included. */
  readonly roles: Readonly<Record<string, string>>;
  /** A connection URL with its password. Default context: `appusr`. */
  url(context?: string): string;
  /** The same pool for every call. Default context: `appusr`. */
  pool(context?: string): pg.Pool;
  /** Applies the migrations that the option `to` held back. Default: all of them. */
  migrate(to?: string): Promise<void>;
  /** Ends the pools and all other sessions, and drops the database and its roles. */
  drop(): Promise<void>;
}

/** By server and scope. A process enters each scope once. */
const cloners = new Map<string, Cloner>();

/** Creates a migrated database for one test, as a copy of a template that all workers share. */
export async function createTestDatabase(options: TestDatabaseOptions = {}): Promise<TestDatabase> {
  try {
    const recipe = await readRecipe(options);
    return testDatabase(await create(recipe, options.signal), recipe.build);
  } catch (error) {
    throw toError(error);
  }
}

async function create(recipe: Recipe, signal: AbortSignal | undefined): Promise<Datastore> {
  const { adminUrl } = recipe.datastore;
  const identity = newIdentity(adminUrl);
  const datastore = resolveDatastore({ ...recipe.datastore, ...identity, name: identity.database });
  const scope = scopeOf(adminUrl, recipe.variant);
  const key = `${adminUrl} ${scope}`;
  if (!cloners.has(key)) await enterScope(adminUrl, scope, { signal });
  const cloner = cloners.get(key) ?? createCloner({ scope });
  cloners.set(key, cloner);

  const { migrations, seeds } = recipe.contents;
  try {
    await cloner.provision(datastore, { signal, migrations: migrations.concat(seeds ?? []) });
    await applyWithSeeds(datastore, recipe.contents, { signal });
    return datastore;
  } catch (error) {
    await dropDatastore(datastore, { retries: 0 }).catch(() => {});
    throw error;
  }
}

function testDatabase(datastore: Datastore, migrations: readonly Migration[]): TestDatabase {
  const { database, roles } = datastore;
  const pools = new Map<string, pg.Pool>();
  let dropped = false;

  async function drop(): Promise<void> {
    dropped = true;
    // Not awaited: a client that the test never released would keep its pool from ending.
    for (const pool of pools.values()) pool.end().catch(() => {});
    pools.clear();
    await dropDatastore(datastore);
  }

  return {
    database,
    roles,
    drop,
    [Symbol.asyncDispose]: drop,
    url: (context = "appusr") => sessionUrl(datastore, context),
    pool(context = "appusr") {
      if (dropped) {
        throw new DevelopmentError("dropped", `The test database ${database} has been dropped.`);
      }
      const pool = pools.get(context) ?? openPool(datastore, context);
      pools.set(context, pool);
      return pool;
    },
    async migrate(to) {
      await upgradeDatastore(datastore, { migrations, to });
    },
  };
}

function openPool(datastore: Datastore, context: string): pg.Pool {
  const isOwner = context === "owner";
  const config = contextConfig(datastore, isOwner ? "migrator" : context);
  const role = isOwner && `-c role=${datastore.roles.owner}`;
  const options = [config.options, role].filter(Boolean).join(" ");
  const pool = new pg.Pool({ ...config, options, allowExitOnIdle: true });
  // The drop ends sessions, which must not surface as an unhandled error in another test.
  return pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
}

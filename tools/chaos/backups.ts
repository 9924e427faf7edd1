import { setTimeout } from "node:timers/promises";
import type pg from "pg";
import { column, inDatabase, withClient } from "../support/sql.ts";
import { KEPT_TENANTS, REGISTRY } from "./project.ts";
import type { Site } from "./site.ts";

const INSTANCE_IDS = "SELECT instance_id FROM ms_appl_data.datastores";

/** An operator who backs databases up and restores them by hand, while the runners work on. */
export class Backups {
  /** The instances that a restored registry has forgotten. Their databases and roles stay behind. */
  readonly lostIds = new Set<string>();
  readonly #site: Site;

  constructor(site: Site) {
    this.#site = site;
  }

  async backUpRegistry(): Promise<void> {
    await withClient(this.#site.registry.server.superuserUrl, (client) => backUp(client, REGISTRY));
  }

  async backUpTenant(database: string): Promise<void> {
    await withClient(this.#site.tenants.server.superuserUrl, (client) => backUp(client, database));
  }

  async restoreRegistry(): Promise<void> {
    const { superuserUrl } = this.#site.registry.server;
    await withClient(superuserUrl, async (client) => {
      // This session outlasts the closing, and so reads the registry's very last state.
      await withClient(inDatabase(superuserUrl, REGISTRY), async (inside) => {
        const [pid] = await column<number>(inside, "SELECT pg_backend_pid()");
        await close(client, REGISTRY, pid);
        for (const id of await column(inside, INSTANCE_IDS)) this.lostIds.add(id);
      });
      await replace(client, REGISTRY, backupOf(REGISTRY), [`${REGISTRY}_operator`]);
    });
  }

  /** For `emptyMs`, the database is there and empty, as it is before `pg_restore` has run. */
  async restoreTenant(database: string, emptyMs: number): Promise<void> {
    const logins = [`${database}_appusr`, `${database}_apiusr`];
    await withClient(this.#site.tenants.server.superuserUrl, async (client) => {
      await replace(client, database, "template0", logins);
      await setTimeout(emptyMs);
      await replace(client, database, backupOf(database), logins);
    });
  }

  async discard(): Promise<void> {
    const { registry, tenants } = this.#site;
    await withClient(registry.server.superuserUrl, (client) =>
      client.query(`DROP DATABASE ${backupOf(REGISTRY)}`),
    );
    for (const { database } of KEPT_TENANTS) {
      await withClient(tenants.server.superuserUrl, (client) =>
        client.query(`DROP DATABASE ${backupOf(database)}`),
      );
    }
  }
}

function backupOf(database: string): string {
  return `backup_${database}`;
}

async function backUp(client: pg.Client, database: string): Promise<void> {
  await client.query(`DROP DATABASE IF EXISTS ${backupOf(database)}`);
  await close(client, database);
  await client.query(
    `CREATE DATABASE ${backupOf(database)} TEMPLATE ${database} ALLOW_CONNECTIONS false`,
  );
  await client.query(`ALTER DATABASE ${database} ALLOW_CONNECTIONS true`);
}

/** Ends every session but `except`, also those that were just logging in. */
async function close(client: pg.Client, database: string, except = 0): Promise<void> {
  await client.query(`ALTER DATABASE ${database} ALLOW_CONNECTIONS false`);
  const terminate =
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND pid <> $2";
  do await setTimeout(20);
  while ((await column(client, terminate, [database, except])).length > 0);
}

async function replace(
  client: pg.Client,
  database: string,
  template: string,
  roles: string[],
): Promise<void> {
  await client.query(`DROP DATABASE ${database} WITH (FORCE)`);
  await client.query(
    `CREATE DATABASE ${database} TEMPLATE ${template} OWNER ${database}_owner ALLOW_CONNECTIONS false`,
  );
  await client.query(`REVOKE ALL ON DATABASE ${database} FROM PUBLIC;
    GRANT CONNECT ON DATABASE ${database} TO ${roles.join(", ")};
    ALTER DATABASE ${database} ALLOW_CONNECTIONS true`);
}

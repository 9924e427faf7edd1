import type { Fleet } from "msdb";
import pg from "pg";
import postgres from "postgres";

/** One way to send tenants' queries. */
export interface QueryClient {
  query(tenant: string, id: number, seconds: number): Promise<unknown>;
  close(): Promise<unknown>;
}

export interface Driver {
  name: string;
  throughFleet(fleet: Fleet): QueryClient;
  /** What one would write without msdb: a pool of `max` connections for each recent tenant. */
  byHand(urls: ReadonlyMap<string, string>, max: number): QueryClient;
}

/** As many as msdb's default budget has connections. */
const RECENT_TENANTS = 32;

function queryPg(pool: pg.Pool, id: number, seconds: number): Promise<unknown> {
  return seconds > 0
    ? pool.query("SELECT body, pg_sleep($2) FROM notes WHERE id = $1", [id, seconds])
    : pool.query("SELECT body FROM notes WHERE id = $1", [id]);
}

function queryPostgres(sql: postgres.Sql, id: number, seconds: number): Promise<unknown> {
  return seconds > 0
    ? sql`SELECT body, pg_sleep(${seconds}) FROM notes WHERE id = ${id}`
    : sql`SELECT body FROM notes WHERE id = ${id}`;
}

export const DRIVERS: Driver[] = [
  {
    name: "pg",
    throughFleet: (fleet) => ({
      query: async (tenant, id, seconds) => queryPg(await fleet.pool(tenant), id, seconds),
      close: () => fleet.stopAllApplications(),
    }),
    byHand: (urls, max) =>
      recentPools((tenant) => new pg.Pool({ connectionString: urls.get(tenant), max }), queryPg),
  },
  postgresJs("postgres.js", {}),
];

/** A hand-written postgres.js pool that is full pipelines its queries. This one does not. */
export const UNPIPELINED = postgresJs("postgres.js, by hand without pipelining", {
  max_pipeline: 1,
});

function postgresJs(name: string, options: { max_pipeline?: number }): Driver {
  return {
    name,
    throughFleet: (fleet) => ({
      query: async (tenant, id, seconds) =>
        queryPostgres(await fleet.pool(tenant, "appusr", { client: "postgres" }), id, seconds),
      close: () => fleet.stopAllApplications(),
    }),
    byHand: (urls, max) =>
      recentPools(
        (tenant) => postgres(urls.get(tenant) as string, { ...options, max }),
        queryPostgres,
      ),
  };
}

function recentPools<Pool extends { end(): Promise<void> }>(
  open: (tenant: string) => Pool,
  query: (pool: Pool, id: number, seconds: number) => Promise<unknown>,
): QueryClient {
  const pools = new Map<string, { pool: Pool; last: Promise<unknown> }>();
  const ending: Array<Promise<void>> = [];
  function keepOnly(count: number): void {
    for (const [tenant, { pool, last }] of pools) {
      if (pools.size <= count) break;
      pools.delete(tenant);
      // An ending pg.Pool would leave the queries in its queue unanswered.
      ending.push(last.then(() => pool.end()));
    }
  }
  return {
    query(tenant, id, seconds) {
      const pool = pools.get(tenant)?.pool ?? open(tenant);
      const last = query(pool, id, seconds);
      pools.delete(tenant);
      pools.set(tenant, { pool, last });
      if (pools.size > RECENT_TENANTS) keepOnly(RECENT_TENANTS);
      return last;
    },
    close() {
      keepOnly(0);
      return Promise.all(ending);
    },
  };
}

import assert from "node:assert/strict";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { buildMigrations } from "@msdb/builder";
import { openFleet } from "@msdb/fleet";
import type { Fleet, FleetOptions, ProvisionRequest, UpgradeResult } from "msdb";
import type pg from "pg";
import { type PrivateServer, startServer } from "../../test/support/private-server.ts";
import { type Files, writeTree } from "../support/files.ts";
import { inDatabase, withClient } from "../support/sql.ts";
import { timed } from "./measure.ts";
import { planOf } from "./workload.ts";

export const APPLICATION = "shop";
export const CONCURRENCY = 4;
export const CLONING: FleetOptions = { applications: { [APPLICATION]: { provision: "clone" } } };

/** PostgreSQL's defaults, but for autovacuum, which would fall on one contender by chance. */
const SETTINGS = {
  fsync: "on",
  full_page_writes: "on",
  shared_buffers: "128MB",
  autovacuum: "off",
};

/** A server of its own, and a project with one application. */
export class Site {
  readonly server: PrivateServer;
  readonly folder: string;
  readonly #plans: string[] = [];

  private constructor(server: PrivateServer, folder: string) {
    this.server = server;
    this.folder = folder;
  }

  static async start(parentFolder: string, settings: Record<string, string> = {}): Promise<Site> {
    const server = await startServer({ settings: { ...SETTINGS, ...settings } });
    return new Site(server, mkdtempSync(join(parentFolder, "site-")));
  }

  options(): FleetOptions {
    return {
      cwd: this.folder,
      env: {},
      secret: "a secret for the benchmarks only",
      url: `${this.server.adminUrl}?sslmode=disable`,
      applications: { [APPLICATION]: {} },
      migrate: { concurrency: CONCURRENCY },
    };
  }

  get paths(): { source: string; destination: string } {
    return { source: join(this.folder, "database"), destination: join(this.folder, "migrations") };
  }

  /** Builds one more migration, and gives its version. */
  async release(sources: Files | string): Promise<string> {
    const version = this.plan(sources);
    await buildMigrations(this.paths);
    return version;
  }

  /** Writes the sources and the plan of one more migration, and gives its version. */
  plan(sources: Files | string): string {
    const version = `1.${this.#plans.length}.0`;
    const files = typeof sources === "string" ? { [`${version}.sql`]: sources } : sources;
    this.#plans.push(planOf(version, Object.keys(files)));
    writeTree(this.paths.source, {
      ...files,
      [`buildplans.${APPLICATION}.toml`]: this.#plans.join("\n"),
    });
    return version;
  }

  async withFleet<T>(work: (fleet: Fleet) => Promise<T>, changes: FleetOptions = {}): Promise<T> {
    const fleet = await openFleet({ ...this.options(), ...changes });
    try {
      return await work(fleet);
    } finally {
      await fleet.close();
    }
  }

  asSuperuser<T>(database: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
    return withClient(inDatabase(this.server.superuserUrl, database), work);
  }

  /** Milliseconds per database. A checkpoint first, so that no run pays for an earlier one's writes. */
  async timePerDatabase(count: number, work: () => Promise<unknown>): Promise<number> {
    await this.asSuperuser("postgres", (client) => client.query("CHECKPOINT"));
    return (await timed(work)) / count;
  }

  /** Releases a migration, and times a whole run: opening the fleet, migrating and closing. */
  async timeMigration(sql: string, count: number): Promise<number> {
    const version = await this.release(sql);
    const time = await this.timePerDatabase(count, async () => {
      expectAll(await this.withFleet((fleet) => fleet.migrate()), "migrated", count);
    });
    const listed = await this.withFleet((fleet) => fleet.listInstances());
    assert.deepEqual(new Set(listed.map((instance) => instance.version)), new Set([version]));
    return time;
  }

  /** Times a whole check for drift, which must find none. */
  timeDrift(count: number): Promise<number> {
    return this.timePerDatabase(count, async () => {
      const results = await this.withFleet((fleet) => fleet.drift());
      assert.equal(results.filter(({ outcome }) => outcome === "clean").length, count);
    });
  }
}

export function expectAll(results: UpgradeResult[], outcome: string, count: number): void {
  for (const result of results) assert.equal(result.outcome, outcome, result.error ?? undefined);
  assert.equal(results.length, count);
}

export function tenants(prefix: string, count: number, owner?: string): ProvisionRequest[] {
  return Array.from({ length: count }, (_, index) => ({ name: `${prefix}_${index}`, owner }));
}

export async function create(fleet: Fleet, requests: ProvisionRequest[]): Promise<void> {
  for (const { error } of await fleet.provisionAll(requests)) assert.ifError(error);
}

export async function withSite<T>(
  folder: string,
  work: (site: Site) => Promise<T>,
  settings?: Record<string, string>,
): Promise<T> {
  const site = await Site.start(folder, settings);
  try {
    return await work(site);
  } finally {
    await site.server.stop();
  }
}

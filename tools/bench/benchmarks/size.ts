import pLimit from "p-limit";
import { inDatabase, withClient } from "../../support/sql.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { interleave, type Trial } from "../measure.ts";
import { atMost, FLAT, figure, type Section, spread } from "../report.ts";
import { CONCURRENCY, create, type Site, tenants, withSite } from "../site.ts";

const TABLE = "CREATE TABLE notes (id integer PRIMARY KEY);";

/** How many tenants each timed round creates, and how many rounds there are for each size. */
const BATCH = 8;
const ROUNDS = 5;

/** What any tool must ask of PostgreSQL for a database behind four roles of its own. */
async function createBare(adminUrl: string, name: string, withMarks: boolean): Promise<void> {
  const [owner, migrator] = [`${name}_owner`, `${name}_migrator`];
  const logins = [migrator, `${name}_appusr`, `${name}_apiusr`];
  const marks = (withMarks ? [owner, ...logins] : []).map(
    (role) => `COMMENT ON ROLE ${role} IS 'a mark';`,
  );
  await withClient(adminUrl, async (admin) => {
    await admin.query(`${logins.map((role) => `CREATE ROLE ${role} LOGIN PASSWORD 'bare';`).join("")}
      CREATE ROLE ${owner} ROLE ${migrator}; ${marks.join("")} GRANT ${migrator} TO ${admin.user}`);
    await admin.query(`CREATE DATABASE ${name} OWNER ${owner}`);
    await admin.query(`REVOKE ALL ON DATABASE ${name} FROM PUBLIC;
      GRANT CONNECT ON DATABASE ${name} TO ${logins.join(", ")}; REVOKE ${migrator} FROM ${admin.user}`);
  });
  const url = Object.assign(new URL(inDatabase(adminUrl, name)), {
    username: migrator,
    password: "bare",
  });
  await withClient(url.href, (client) => client.query(TABLE));
}

export function size(bench: Bench): Promise<Section> {
  return withSite(bench.folder, async (site) => {
    await site.release(TABLE);
    const few = await measure(site, Math.ceil(bench.sizes.largeFleet / 10));
    const many = await measure(site, bench.sizes.largeFleet);
    const against = `${figure(many.count)} tenants against ${figure(few.count)}`;
    const growth = (tool: "msdb" | "marked"): number => many[tool].median - few[tool].median;
    return {
      title: "A large fleet on one server",
      note:
        `Tenants of one table, ${CONCURRENCY} at once, in ms for each. The bare loop creates the ` +
        "same roles and database, without a ledger or a registry. Memory is that of a new " +
        "process that migrates them all.",
      table: [
        [
          "Tenants",
          "Creating, bare loop",
          "The same with marks",
          "Creating, msdb",
          "Migrating",
          "Drift",
          "Peak resident MB",
          "Live heap MB",
        ],
        ...[few, many].map(({ count, bare, marked, msdb, migrating, drift, memory }) => [
          figure(count),
          spread(bare),
          spread(marked),
          spread(msdb),
          figure(migrating),
          figure(drift),
          figure(memory.peakMb),
          figure(memory.liveMb),
        ]),
      ],
      targets: [
        atMost(
          `Creating among ${against}, added time against the loop with marks`,
          growth("msdb") / growth("marked"),
          FLAT,
        ),
        atMost(`Migrating, ${against}`, many.migrating / few.migrating, FLAT),
        atMost(
          `Drift against a migration, ${figure(many.count)} tenants`,
          many.drift / many.migrating,
          2,
        ),
        atMost(`Live heap, ${against}`, many.memory.liveMb / few.memory.liveMb, FLAT),
      ],
    };
  });
}

/** Grows the fleet to at least `wanted` tenants, and measures it. */
async function measure(site: Site, wanted: number) {
  const adminUrl = site.options().url as string;
  const { count, ...creating } = await site.withFleet(async (fleet) => {
    const present = (await fleet.listInstances()).length;
    await create(fleet, tenants(`to_${wanted}`, Math.max(0, wanted - present - BATCH * ROUNDS)));
    const batchOf = (tool: string, round: number) => tenants(`${tool}_${wanted}_${round}`, BATCH);
    const bareLoop =
      (tool: "bare" | "marked"): Trial =>
      (round) =>
        site.timePerDatabase(BATCH, () =>
          pLimit(CONCURRENCY).map(batchOf(tool, round), ({ name }) =>
            createBare(adminUrl, name, tool === "marked"),
          ),
        );
    const [bare, marked, msdb] = await interleave(ROUNDS, [
      bareLoop("bare"),
      bareLoop("marked"),
      (round) => site.timePerDatabase(BATCH, () => create(fleet, batchOf("msdb", round))),
    ]);
    return { count: (await fleet.listInstances()).length, bare, marked, msdb };
  });
  const migrating = await site.timeMigration(
    `ALTER TABLE notes ADD COLUMN a_${wanted} text;`,
    count,
  );
  const drift = await site.timeDrift(count);
  await site.release(`ALTER TABLE notes ADD COLUMN b_${wanted} text;`);
  const memory = await probe({ fleet: site.options(), migrate: { options: {}, count } });
  return { count, ...creating, migrating, drift, memory };
}

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import type { FleetOptions } from "msdb";
import { ADMIN, loginUrl } from "../../../packages/embedded/src/cluster.ts";
import { column } from "../../support/sql.ts";
import type { Bench } from "../benchmark.ts";
import { interleave, type Timing, type Trial } from "../measure.ts";
import { atMost, figure, type Section, spread, times } from "../report.ts";
import { CONCURRENCY, create, type Site, tenants, withSite } from "../site.ts";

/** The roles of a tenant as msdb leaves them, with the membership that PostgreSQL 16 gives their maker. */
const otherTenants = (count: number): string => `
  DO $$
  DECLARE v_role text;
  BEGIN
    FOR n IN 1..${count} LOOP
      FOREACH v_role IN ARRAY '{owner,migrator,appusr,apiusr}'::text[] LOOP
        v_role := format('other_%s_%s', n, v_role);
        EXECUTE format('CREATE ROLE %I', v_role);
        EXECUTE format('COMMENT ON ROLE %I IS %L', v_role,
          format('msdb:1 {"id":"%s","database":"other_%s"}', md5(n::text)::uuid, n));
        IF current_setting('server_version_num')::int >= 160000 THEN
          EXECUTE format('GRANT %I TO ${ADMIN} WITH ADMIN TRUE, INHERIT FALSE, SET FALSE', v_role);
        END IF;
      END LOOP;
      EXECUTE format('GRANT other_%s_owner TO other_%1$s_migrator', n);
      IF n % 100 = 0 THEN COMMIT; END IF;
    END LOOP;
  END $$`;

function addOtherTenants(site: Site, count: number): Promise<void> {
  return site.asSuperuser("postgres", async (client) => {
    await client.query(otherTenants(count));
    await client.query("VACUUM ANALYZE");
    const found = await column(client, "SELECT oid FROM pg_roles WHERE rolname ~ '^other_'");
    assert.equal(found.length, 4 * count);
  });
}

/** Gives the options of a fleet whose admin has made none of the server's roles. */
async function addSecondAdmin(site: Site): Promise<FleetOptions> {
  const password = randomUUID();
  await site.asSuperuser("postgres", (client) =>
    client.query(`CREATE ROLE second LOGIN CREATEDB CREATEROLE PASSWORD '${password}'`),
  );
  const url = `${loginUrl("second", password, site.server.port)}?sslmode=disable`;
  const options = { url, registry: "second_registry" };
  await site.withFleet((fleet) => fleet.startApplication(), options);
  return options;
}

export function roles(bench: Bench): Promise<Section> {
  return withSite(bench.folder, (empty) =>
    withSite(bench.folder, (crowded) => compare(bench, empty, crowded)),
  );
}

async function compare({ sizes }: Bench, empty: Site, crowded: Site): Promise<Section> {
  const batch = Math.ceil(sizes.databasesAmongOthers / sizes.rounds);
  const count = batch * sizes.rounds;
  for (const site of [empty, crowded]) {
    await site.release("CREATE TABLE notes (id integer PRIMARY KEY);");
    await site.withFleet((fleet) => fleet.startApplication());
  }
  await addOtherTenants(crowded, sizes.otherTenants);
  const secondAdmin = await addSecondAdmin(crowded);

  const creation =
    (site: Site, prefix: string, options?: FleetOptions): Trial =>
    (round) =>
      site.withFleet(
        (fleet) => site.timePerDatabase(batch, () => create(fleet, tenants(prefix + round, batch))),
        options,
      );
  const migration =
    (site: Site): Trial =>
    (round) =>
      site.timeMigration(`ALTER TABLE notes ADD COLUMN added_${round} text;`, count);
  const [alone, byAnother, byTheirMaker] = await interleave(sizes.rounds, [
    creation(empty, "first"),
    creation(crowded, "second", secondAdmin),
    creation(crowded, "first"),
  ]);
  const results: Array<[string, readonly [Timing, Timing]]> = [
    ["Migrating", await interleave(3 * sizes.rounds, [migration(empty), migration(crowded)])],
    ["Creating, as another admin than theirs", [alone, byAnother]],
    ["Creating, as their admin", [alone, byTheirMaker]],
  ];
  const others = `${figure(sizes.otherTenants)} other tenants' roles`;
  return {
    title: "Among other tenants' roles",
    note:
      `Two servers, each with ${count} databases of one table, ${CONCURRENCY} at once. One also ` +
      "has four roles for each other tenant. Times are in ms per database.",
    table: [
      ["Work", "With none", `With ${others}`, "Ratio"],
      ...results.map(([work, [none, many]]) => [
        work,
        spread(none),
        spread(many),
        times(many.median / none.median),
      ]),
    ],
    targets: results.map(([work, [none, many]]) =>
      atMost(`With ${others}, against none: ${work.toLowerCase()}`, many.median / none.median, 1.2),
    ),
  };
}

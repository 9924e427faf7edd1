import assert from "node:assert/strict";
import type { Bench } from "../benchmark.ts";
import { interleave, type Timing } from "../measure.ts";
import { atMost, type Section, spread, times } from "../report.ts";
import { CONCURRENCY, create, type Site, tenants, withSite } from "../site.ts";

const ONE_TABLE = `CREATE TABLE notes (id bigserial PRIMARY KEY, body text NOT NULL DEFAULT '');
  GRANT SELECT, INSERT, UPDATE, DELETE ON notes TO <%= ms_appusr %>;`;

export async function drift({ sizes, folder }: Bench): Promise<Section> {
  const { databases, rounds } = sizes;
  const [migration, check] = await withSite(folder, async (site) => {
    await site.release(ONE_TABLE);
    await site.withFleet((fleet) => create(fleet, tenants("tenant", databases)));
    return compare(site, databases, rounds);
  });
  const ratio = check.median / migration.median;
  return {
    title: "Drift",
    note:
      `${databases} databases with one table, ${CONCURRENCY} at once, in ${rounds} rounds. Both times ` +
      "include opening the fleet, and the check includes its replay.",
    table: [
      ["Command", "ms per database", "Against the migration"],
      ["`migrate`, one `ADD COLUMN`", spread(migration), times(1)],
      ["`drift`", spread(check), times(ratio)],
    ],
    targets: [atMost("Drift, against one small migration", ratio, 2)],
  };
}

function compare(site: Site, count: number, rounds: number): Promise<readonly [Timing, Timing]> {
  return interleave(rounds, [
    (round) => site.timeMigration(`ALTER TABLE notes ADD COLUMN added_${round} text;`, count),
    () =>
      site.timePerDatabase(count, async () => {
        const results = await site.withFleet((fleet) => fleet.drift());
        assert.equal(results.filter(({ outcome }) => outcome === "clean").length, count);
      }),
  ]);
}

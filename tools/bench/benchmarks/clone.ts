import assert from "node:assert/strict";
import type { Fleet } from "msdb";
import { column } from "../../support/sql.ts";
import type { Bench, Sizes } from "../benchmark.ts";
import { interleave, type Timing, type Trial, timed } from "../measure.ts";
import { atLeast, figure, type Section, spread, times } from "../report.ts";
import { APPLICATION, CONCURRENCY, create, type Site, tenants, withSite } from "../site.ts";
import { generateSchema } from "../workload.ts";

const MADE = `SELECT method || ' ' || (SELECT count(*) FROM pg_proc WHERE proname ~ '^function_')
  FROM msdb.migrations`;

export function clone({ sizes, folder }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(generateSchema());
    return site.withFleet((replaying) =>
      site.withFleet((cloning) => compare(site, sizes, replaying, cloning), "clone"),
    );
  });
}

async function compare(
  site: Site,
  sizes: Sizes,
  replaying: Fleet,
  cloning: Fleet,
): Promise<Section> {
  await replaying.provision({ name: "run_first" });
  const firstMs = await timed(() => cloning.provision({ name: "clone_first" }));
  const race = (rounds: number, count: number): Promise<readonly [Timing, Timing]> => {
    const trial =
      (fleet: Fleet, method: string): Trial =>
      (round) =>
        site.timePerDatabase(count, () =>
          create(fleet, tenants(`${method}_${count}_${round}`, count)),
        );
    return interleave(rounds, [trial(replaying, "run"), trial(cloning, "clone")]);
  };
  const results: Array<[string, readonly [Timing, Timing]]> = [
    ["one at a time", await race(3 * sizes.rounds, 1)],
    [`${sizes.longRun} in a row, ${CONCURRENCY} at once`, await race(1, sizes.longRun)],
  ];

  const [copying] = await interleave(3 * sizes.rounds, [
    (round) =>
      site.timePerDatabase(1, () =>
        site.asSuperuser("postgres", (client) =>
          client.query(`CREATE DATABASE copy_${round} TEMPLATE ${APPLICATION}_run_first`),
        ),
      ),
  ]);

  // Each name starts with the method that its ledger must show.
  for (const { name, database } of await cloning.listInstances()) {
    const made = await site.asSuperuser(database ?? "", (client) => column(client, MADE));
    assert.deepEqual(made, [`${name.split("_")[0]} 150`]);
  }
  return {
    title: "Creating a tenant",
    note:
      "The whole of `provision`, in ms per tenant. The first clone also makes and checks the " +
      `template; it took ${figure(firstMs)} ms and is not in the table. Connecting and ` +
      `running \`CREATE DATABASE … TEMPLATE\` alone takes ${spread(copying)} ms.`,
    table: [
      ["Tenants", "By replay", "By clone", "Speed of a clone"],
      ...results.map(([how, [replay, copy]]) => [
        how,
        spread(replay),
        spread(copy),
        times(replay.median / copy.median),
      ]),
    ],
    targets: results.map(([how, [replay, copy]]) =>
      atLeast(`Speed of a clone against a replay, ${how}`, replay.median / copy.median, 4),
    ),
  };
}

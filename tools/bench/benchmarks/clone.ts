import assert from "node:assert/strict";
import type { Fleet } from "msdb";
import { column } from "../../support/sql.ts";
import { bareCopy } from "../bare-copy.ts";
import type { Bench, Sizes } from "../benchmark.ts";
import { type Steps, stepTable, timeSteps } from "../creation-steps.ts";
import { interleave, type Timing, type Trial, timed } from "../measure.ts";
import { figure, type Section, spread, times } from "../report.ts";
import { CLONING, CONCURRENCY, create, type Site, tenants, withSite } from "../site.ts";
import { generateSchema } from "../workload.ts";

const MADE = `SELECT method || ' ' || (SELECT count(*) FROM pg_proc WHERE proname ~ '^function_')
  FROM msdb.migrations`;

export function clone({ sizes, folder }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(generateSchema());
    return site.withFleet((replaying) =>
      site.withFleet((cloning) => compare(site, sizes, replaying, cloning), CLONING),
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
  const [replays, clones]: [Steps[], Steps[]] = [[], []];
  const single =
    (fleet: Fleet, method: string, profile: Steps[]): Trial =>
    (round) =>
      site.timePerDatabase(1, async () => {
        profile.push(await timeSteps(() => fleet.provision({ name: `${method}_${round}` })));
      });
  const longRun =
    (fleet: Fleet, method: string): Trial =>
    () =>
      site.timePerDatabase(sizes.longRun, () =>
        create(fleet, tenants(`${method}_long`, sizes.longRun)),
      );
  const [replay, copy, floor] = await interleave(5 * sizes.rounds, [
    single(replaying, "run", replays),
    single(cloning, "clone", clones),
    await bareCopy(site, replaying),
  ]);
  const longRuns = [longRun(replaying, "run"), longRun(cloning, "clone")] as const;
  const results: Array<[string, readonly [Timing, Timing]]> = [
    ["one at a time", [replay, copy]],
    [`${sizes.longRun} in a row, ${CONCURRENCY} at once`, await interleave(1, longRuns)],
  ];

  // Each name starts with the method that its ledger must show.
  for (const { name, database } of await cloning.listInstances()) {
    const made = await site.asSuperuser(database ?? "", (client) => column(client, MADE));
    assert.deepEqual(made, [`${name.split("_")[0]} 150`]);
  }
  return {
    title: "Creating a tenant",
    note:
      "The whole of `provision`, in ms per tenant. The first clone also makes and checks the " +
      `template; it took ${figure(firstMs)} ms and is not in the tables. ` +
      "The last row is a superuser's `CREATE DATABASE … TEMPLATE`, one login and `REASSIGN OWNED`, " +
      "without msdb: no application roles, grants or registry.",
    table: [
      ["Tenants", "By replay", "By clone", "Speed of a clone"],
      ...results.map(([how, pair]) => row(how, ...pair)),
      row("a bare copy, one at a time", replay, floor),
    ],
    profile: stepTable({ "By replay": replays, "By clone": clones }),
    targets: [],
  };
}

function row(how: string, replay: Timing, copy: Timing): string[] {
  return [how, spread(replay), spread(copy), times(replay.median / copy.median)];
}

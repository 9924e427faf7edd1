import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import type { Bench } from "../benchmark.ts";
import { type Timing, timed, timingOf } from "../measure.ts";
import { atLeast, type Section, spread, times } from "../report.ts";
import { APPLICATION, type Site, withSite } from "../site.ts";
import { generateSchema } from "../workload.ts";

/** So many copies of the schema take about a second to replay. */
const SCHEMAS = ["a", "b", "c"];

/** A fleet closes its connections to the registry and the server when they have been idle this long. */
const QUIET_MS = 6_000;

export function signUp({ folder, sizes }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(Object.assign({}, ...SCHEMAS.map((schema) => generateSchema(schema))));
    const replay = await timeSignUps(site, sizes.signUps, { spares: 0, restMs: 0 });
    const spare = await timeSignUps(site, sizes.signUps, { spares: 1, restMs: 0 });
    const quiet = await timeSignUps(site, sizes.rounds, { spares: 1, restMs: QUIET_MS });
    const ratio = replay.median / spare.median;
    return {
      title: "Signing up",
      note:
        `From the call of \`provision\` to the tenant's first answered query, for sign-ups one ` +
        `after another in a running fleet, with ${SCHEMAS.length} copies of the schema. The spares are filled between them.`,
      table: [
        ["Database", "ms", "Speed against a replay"],
        ["Replayed", spread(replay), times(1)],
        ["A spare", spread(spare), times(ratio)],
        [
          `A spare, after ${QUIET_MS / 1000} s of rest`,
          spread(quiet),
          times(replay.median / quiet.median),
        ],
      ],
      targets: [atLeast("A sign-up from a spare, against a replay", ratio, 20)],
    };
  });
}

function timeSignUps(
  site: Site,
  count: number,
  { spares, restMs }: { spares: number; restMs: number },
): Promise<Timing> {
  return site.withFleet(
    async (fleet) => {
      const samples: number[] = [];
      for (let index = 0; index < count; index++) {
        const name = `tenant_${spares}_${restMs}_${index}`;
        await fleet.spares.fill();
        await setTimeout(restMs);
        const time = await timed(async () => {
          const { provisioning } = await fleet.provision({ name });
          assert.equal(provisioning?.method, spares > 0 ? "spare" : undefined);
          await (await fleet.pool(name)).query("SELECT 1");
        });
        samples.push(time);
      }
      return timingOf(samples);
    },
    { applications: { [APPLICATION]: { spares } } },
  );
}

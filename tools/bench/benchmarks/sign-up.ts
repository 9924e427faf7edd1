import assert from "node:assert/strict";
import type { Bench } from "../benchmark.ts";
import { type Timing, timed, timingOf } from "../measure.ts";
import { atLeast, type Section, spread, times } from "../report.ts";
import { APPLICATION, type Site, withSite } from "../site.ts";
import { generateSchema } from "../workload.ts";

export function signUp({ folder, sizes }: Bench): Promise<Section> {
  return withSite(folder, async (site) => {
    await site.release(generateSchema());
    const replay = await timeSignUps(site, "replayed", sizes.signUps, 0);
    const spare = await timeSignUps(site, "spare", sizes.signUps, 1);
    const ratio = replay.median / spare.median;
    return {
      title: "Signing up",
      note:
        `From the call of \`provision\` to the tenant's first answered query, for ${sizes.signUps} ` +
        "sign-ups one after another in a running fleet. The spares are filled between them.",
      table: [
        ["Database", "ms", "Speed against a replay"],
        ["Replayed", spread(replay), times(1)],
        ["A spare", spread(spare), times(ratio)],
      ],
      targets: [atLeast("A sign-up from a spare, against a replay", ratio, 20)],
    };
  });
}

function timeSignUps(site: Site, prefix: string, count: number, spares: number): Promise<Timing> {
  return site.withFleet(
    async (fleet) => {
      const samples: number[] = [];
      for (let index = 0; index < count; index++) {
        const name = `${prefix}_${index}`;
        await fleet.spares.fill();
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

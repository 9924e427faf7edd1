import assert from "node:assert/strict";
import type { ProbeResult } from "../bench-probe.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { atMost, FLAT, figure, type Section } from "../report.ts";

/** Cheap for the server, but a copy kept for each instance would show. */
const LARGE = `SELECT length('<%= ms_owner %> ${"text ".repeat(100_000)}');`;

export async function memory({ fleet }: Bench): Promise<Section> {
  const { site, owners } = await fleet();
  await site.release(LARGE);
  const migrate = async (owner: keyof typeof owners): Promise<ProbeResult> => {
    const result = await probe({ fleet: site.options(), migrate: { owner, count: owners[owner] } });
    assert.equal(result.instances, owners[owner]);
    return result;
  };
  const [few, many] = [await migrate("few"), await migrate("many")];
  const sizes = `${owners.many} instances against ${owners.few}`;
  return {
    title: "Memory while migrating",
    note:
      "A new process applies one migration of 500 KB with a placeholder in it. The live heap is " +
      "what a collection leaves when the last instance has just finished.",
    table: [
      ["Instances", "Peak resident MB", "Live heap MB"],
      ...[few, many].map((run) => [run.instances, figure(run.peakMb), figure(run.liveMb)]),
    ],
    targets: [
      atMost(`Peak memory while migrating, ${sizes}`, many.peakMb / few.peakMb, FLAT),
      atMost(`Live heap while migrating, ${sizes}`, many.liveMb / few.liveMb, FLAT),
    ],
  };
}

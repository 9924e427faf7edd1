import assert from "node:assert/strict";
import type { MigrateOptions } from "msdb";
import type { ProbeResult } from "../bench-probe.ts";
import type { Bench } from "../benchmark.ts";
import { probe } from "../bundle.ts";
import { atMost, FLAT, figure, type Section } from "../report.ts";

/** Cheap for the server, but a copy kept for each instance would show. */
const LARGE = `SELECT length('<%= ms_owner %> ${"text ".repeat(100_000)}');`;

export async function memory({ fleet }: Bench): Promise<Section> {
  const { site, owners, size } = await fleet();
  await site.release(LARGE);
  const migrate = async (options: MigrateOptions, count: number): Promise<ProbeResult> => {
    const result = await probe({ fleet: site.options(), migrate: { options, count } });
    assert.equal(result.instances, count);
    return result;
  };
  // A rehearsal binds and sends the same SQL, and can be repeated.
  const shorter = await migrate({ rehearse: true }, 2 * size);
  const longer = await migrate({ rehearse: true }, 8 * size);
  const few = await migrate({ owner: "few" }, owners.few);
  const many = await migrate({ owner: "many" }, owners.many);
  const row = (kind: string, run: ProbeResult): string[] => [
    `${figure(run.instances)}, ${kind}`,
    figure(run.peakMb),
    figure(run.liveMb),
  ];
  const instances = `${figure(many.instances)} instances against ${figure(few.instances)}`;
  const visits = `${figure(longer.instances)} visits against ${figure(shorter.instances)}`;
  return {
    title: "Memory while migrating",
    note:
      "A new process runs one migration of 500 KB with a placeholder in it. The longer runs " +
      `rehearse it on the same ${size} databases several times. The live heap is what a ` +
      "collection leaves when the last visit has just finished.",
    table: [
      ["Visits", "Peak resident MB", "Live heap MB"],
      ...[few, many].map((run) => row("applied", run)),
      ...[shorter, longer].map((run) => row("rehearsed", run)),
    ],
    targets: [
      atMost(`Live heap while migrating, ${instances}`, many.liveMb / few.liveMb, FLAT),
      atMost(`Live heap while migrating, ${visits}`, longer.liveMb / shorter.liveMb, FLAT),
    ],
  };
}

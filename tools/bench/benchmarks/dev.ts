import type { Bench } from "../benchmark.ts";
import { benchmarkDevLoop } from "../dev-loop.ts";
import { atMost, figure, type Section } from "../report.ts";

export async function dev({ sizes }: Bench): Promise<Section> {
  const timings = await benchmarkDevLoop(undefined, { rounds: 2 * sizes.rounds - 1 });
  const slowest = Math.max(...timings.map(({ medianMs }) => medianMs));
  return {
    title: "The development loop",
    note: "`msdb dev` on the shop example and its own embedded server, from a save until it serves.",
    table: [
      ["Edit", "Median, ms", "Slowest, ms"],
      ...timings.map(({ edit, medianMs, slowestMs }) => [
        edit,
        figure(medianMs),
        figure(slowestMs),
      ]),
    ],
    targets: [atMost("From a save to ready, for the slowest kind of edit", slowest, 1_000, " ms")],
  };
}

import assert from "node:assert/strict";
import type { Bench } from "../benchmark.ts";
import { node } from "../bundle.ts";
import { interleave, type Trial, timed } from "../measure.ts";
import { atMost, type Section, spread, times } from "../report.ts";

export async function launch({ sizes }: Bench): Promise<Section> {
  const trial =
    (output: RegExp, ...args: string[]): Trial =>
    () =>
      timed(async () => assert.match(await node(...args), output));
  const [empty, version, library, driver] = await interleave(7 * sizes.rounds, [
    trial(/^$/, "--eval", ""),
    trial(/^\d+\.\d+\.\d+/, "dist/cli.js", "--version"),
    trial(/^$/, "--input-type=module", "--eval", 'import { openFleet } from "msdb"'),
    trial(/^$/, "--input-type=module", "--eval", 'import "pg"'),
  ]);
  const timings = {
    "empty `node`": empty,
    "`msdb --version`": version,
    '`import "msdb"`': library,
    '`import "pg"`, which is part of that': driver,
  };
  return {
    title: "Launching",
    note: "From the start of a process to its end.",
    table: [
      ["Process", "ms", "Against an empty `node`"],
      ...Object.entries(timings).map(([name, timing]) => [
        name,
        spread(timing),
        times(timing.median / empty.median),
      ]),
    ],
    targets: [
      atMost("`msdb --version`, against an empty `node`", version.median / empty.median, 2),
      atMost('`import "msdb"`, against an empty `node`', library.median / empty.median, 4),
    ],
  };
}

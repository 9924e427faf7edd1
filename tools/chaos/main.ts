import { randomInt } from "node:crypto";
import { delimiter } from "node:path";
import { parseArgs } from "node:util";
import { readCommandLine, wholeNumber } from "../support/flags.ts";
import { markdownTable } from "../support/markdown-table.ts";
import { runChaos, runTransferChaos } from "./chaos.ts";

const USAGE =
  "npm run chaos -- [--seed N] [--faults N] [--kills N] [--runners N] [--bindir DIR] [--log FILE]";

const options = readCommandLine(USAGE, () => {
  const { values } = parseArgs({
    options: {
      seed: { type: "string", default: String(randomInt(1_000_000)) },
      faults: { type: "string", default: "500" },
      kills: { type: "string", default: "50" },
      runners: { type: "string", default: "3" },
      bindir: { type: "string" },
      log: { type: "string" },
    },
  });
  if (values.bindir) {
    process.env.MSDB_TEST_BINDIR = values.bindir;
    process.env.PATH += delimiter + values.bindir;
  }
  const faults = wholeNumber("faults", values.faults);
  return {
    faults,
    fleetSize: 8,
    releases: Math.min(4 + Math.floor(faults / 12), 40),
    seed: wholeNumber("seed", values.seed, 0),
    runners: wholeNumber("runners", values.runners),
    kills: wholeNumber("kills", values.kills, 0),
    logFile: values.log,
  };
});

console.error(`Seed ${options.seed}`);
const started = performance.now();
const result = await runChaos({
  ...options,
  onFault(count, problems) {
    if (count % 25 === 0)
      console.error(`${count} of ${options.faults} faults, ${problems.length} problems`);
  },
});
const transfers = options.kills > 0 ? await runTransferChaos(options) : undefined;
const { faults, jobs } = result;
const problems = [...result.problems, ...(transfers?.problems ?? [])];

const figures = markdownTable([
  ["Chaos run", "Figure"],
  ["Seed", options.seed],
  ["PostgreSQL", result.serverVersion],
  ["Runner processes, besides the released build's", options.runners],
  ["Faults that hit running work", options.faults],
  ...Object.entries(faults).map(([kind, count]) => [`… ${kind}`, count]),
  ["Faults that found no work (not counted)", result.misses],
  ["Jobs: succeeded, failed, killed", `${jobs.succeeded}, ${jobs.failed}, ${jobs.killed}`],
  ["Migrations, every second one non-transactional", options.releases],
  ["Instances created", result.created],
  ["Wanted instances that a restored registry forgot", result.forgotten],
  ["Instances audited, clones among them", `${result.instances}, ${result.clones}`],
  ["Looks for a database open to PUBLIC", result.looks],
  ...Object.entries(transfers?.kills ?? {}).map(([action, count]) => [
    `Kills during a ${action}`,
    count,
  ]),
  ["Writes acknowledged beside them", transfers?.writes ?? 0],
  ["Seconds", Math.round((performance.now() - started) / 1_000)],
  ["Problems", problems.length],
]);
const errors = markdownTable([
  ["Error under faults", "Count", "Example"],
  ...Array.from(result.errors, ([kind, { count, example }]) => [
    kind,
    count,
    example.replace(/[\s|]+/g, " ").slice(0, 140),
  ]),
]);
console.log([figures, errors, ...problems].join("\n\n"));
process.exitCode = problems.length === 0 ? 0 : 1;

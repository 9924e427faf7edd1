// Prints Markdown on standard output, and progress on standard error.
import { parseArgs } from "node:util";
import { inTempFolder } from "../support/files.ts";
import { readCommandLine, wholeNumber } from "../support/flags.ts";
import { type Benchmark, FULL, QUICK } from "./benchmark.ts";
import { build } from "./benchmarks/build.ts";
import { clone } from "./benchmarks/clone.ts";
import { dev } from "./benchmarks/dev.ts";
import { distance } from "./benchmarks/distance.ts";

import { idle } from "./benchmarks/idle.ts";
import { launch } from "./benchmarks/launch.ts";
import { memory } from "./benchmarks/memory.ts";
import { moves } from "./benchmarks/moves.ts";
import { programs } from "./benchmarks/programs.ts";
import { registry } from "./benchmarks/registry.ts";
import { roles } from "./benchmarks/roles.ts";
import { seed } from "./benchmarks/seed.ts";
import { serve } from "./benchmarks/serve.ts";
import { signUp } from "./benchmarks/sign-up.ts";
import { size } from "./benchmarks/size.ts";
import { trigger } from "./benchmarks/trigger.ts";
import { upgrade } from "./benchmarks/upgrade.ts";
import { describeMachine } from "./machine.ts";
import { formatSection, formatTargets, type Target } from "./report.ts";
import { createSharedFleet, type SharedFleet } from "./shared-fleet.ts";
import { Site } from "./site.ts";

/** They run in this order. `memory` adds a large migration to the fleet that it shares. */
const BENCHMARKS: Record<string, Benchmark> = {
  launch,
  build,
  seed,
  moves,
  trigger,
  dev,
  registry,
  roles,
  clone,
  serve,
  "sign-up": signUp,
  distance,
  size,
  programs,
  upgrade,
  idle,
  memory,
};

const USAGE = `npm run bench -- [--quick] [--rounds N] [--size N] [--bindir DIR] [${Object.keys(BENCHMARKS).join(" ")}]`;

const { sizes, chosen } = readCommandLine(USAGE, () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      quick: { type: "boolean" },
      rounds: { type: "string" },
      size: { type: "string" },
      bindir: { type: "string" },
    },
  });
  const unknown = positionals.find((name) => !Object.hasOwn(BENCHMARKS, name));
  if (unknown !== undefined) throw new Error(`There is no benchmark "${unknown}".`);
  if (values.bindir) {
    process.env.MSDB_TEST_BINDIR = values.bindir;
    process.env.MSDB_PG_BINDIR = values.bindir;
  }
  const preset = { ...(values.quick ? QUICK : FULL) };
  // It is the number of tenants in `sign-up`, `size` and `programs`, and for each server in `distance`.
  for (const key of [
    "signUps",
    "largeFleet",
    "databasesForPrograms",
    "tenantsPerServer",
  ] as const) {
    if (values.size !== undefined) preset[key] = wholeNumber("size", values.size);
  }
  return {
    sizes: { ...preset, rounds: wholeNumber("rounds", values.rounds ?? String(preset.rounds)) },
    chosen: Object.entries(BENCHMARKS).filter(
      ([name]) => positionals.length === 0 || positionals.includes(name),
    ),
  };
});

await inTempFolder(async (folder) => {
  let site: Site | undefined;
  let shared: SharedFleet | undefined;
  const fleet = async (): Promise<SharedFleet> => {
    site ??= await Site.start(folder);
    shared ??= await createSharedFleet(site, sizes.databases);
    return shared;
  };
  const args = process.argv.slice(2);
  const command = ["npm run bench", ...(args.length > 0 ? ["--", ...args] : [])].join(" ");
  console.log(formatSection(await describeMachine(folder, command)));
  const targets: Target[] = [];
  try {
    for (const [name, benchmark] of chosen) {
      console.error(`${Math.round(process.uptime())} s: ${name}`);
      const section = await benchmark({ sizes, folder, fleet });
      console.log(formatSection(section));
      targets.push(...section.targets);
    }
  } finally {
    await site?.server.stop();
  }
  if (targets.length > 0) console.log(formatTargets(targets));
  console.error(`${Math.round(process.uptime())} s: done`);
});

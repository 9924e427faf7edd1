import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import type { Fleet } from "msdb";
import { plainScript } from "../support/plain-script.ts";
import { column, withClient } from "../support/sql.ts";
import type { Transfer } from "./chaos-runner.ts";
import { buildRelease, destinationOf, REGISTRY, SECRET } from "./project.ts";
import { type Random, seededRandom } from "./random.ts";
import { Runner } from "./runner.ts";
import type { Site } from "./site.ts";
import { SEEDS, Writer } from "./writer.ts";

export interface TransferStorm {
  /** The kills that cut a job short. */
  kills: Record<Transfer["action"], number>;
  writes: number;
  problems: string[];
}

interface Stage {
  site: Site;
  fleet: Fleet;
  backup: string;
  writers: Writer[];
  random: Random;
  /** Gives how the job ended. */
  run(task: Transfer, killAfterMs?: number): Promise<string>;
}

const TENANTS = ["moving", "replaced"];

/** Kills moves, copies and restores, while this build and the released build write to the tenants. */
export async function runTransferStorm(
  site: Site,
  folder: string,
  options: { seed: number; kills: number; releasedBuild: string },
): Promise<TransferStorm> {
  await buildRelease(folder, 1);
  const destination = destinationOf(folder, 1);
  const servers = [
    { name: "a", url: site.registry.server.adminUrl },
    { name: "b", url: site.tenants.server.adminUrl },
  ];
  const open = async (module: string): Promise<Fleet> =>
    ((await import(module)) as typeof import("msdb")).openFleet({
      cwd: folder,
      destination,
      servers,
      secret: SECRET,
      registry: REGISTRY,
    });
  const fleet = await open("msdb");
  const released = await open(pathToFileURL(join(options.releasedBuild, "dist/msdb.js")).href);
  const script = plainScript(new URL("chaos-runner.ts", import.meta.url));

  async function run(task: Transfer, killAfterMs?: number): Promise<string> {
    const onProgress = (step: string): void => {
      if (step === "begun" && killAfterMs !== undefined)
        void setTimeout(killAfterMs).then(() => runner.kill());
    };
    const runner: Runner = new Runner({ script, folder, msdb: "msdb", servers, onProgress });
    const ending = await runner.run({ ...task, destination });
    await runner.kill();
    if (ending.type === "killed") return "killed";
    return ending.type === "ended" && ending.errors.length === 0 ? "done" : JSON.stringify(ending);
  }

  const stage: Stage = {
    site,
    fleet,
    backup: join(folder, "backup"),
    writers: [],
    random: seededRandom(options.seed, "transfers"),
    run,
  };
  try {
    for (const name of TENANTS) {
      // As in a fleet that is being upgraded, the released build has made the tenants.
      await released.provision({ name, application: "replayed" });
      await (await fleet.pool(name)).query(
        `INSERT INTO app.writes SELECT 'seed ' || generate_series(1, ${SEEDS})`,
      );
    }
    await fleet.backupInstance("replaced", { out: stage.backup });
    stage.writers = TENANTS.flatMap((name) => [
      new Writer(fleet, "present", name),
      new Writer(released, "released", name),
    ]);
    const { kills, problems } = await strike(stage, options.kills);
    await Promise.all(stage.writers.map((writer) => writer.stop()));
    const writes = stage.writers.flatMap(({ acknowledged }) => acknowledged).length;
    return { kills, writes, problems: [...problems, ...(await audit(stage))] };
  } finally {
    await Promise.all([
      fleet.close({ timeoutMs: 0 }),
      released.close({ timeoutMs: 0 }),
      ...stage.writers.map((writer) => writer.stop()),
    ]);
  }
}

async function strike(stage: Stage, wanted: number): Promise<Omit<TransferStorm, "writes">> {
  const { fleet, random, run, writers } = stage;
  const kills = { move: 0, copy: 0, restore: 0 };
  const problems: string[] = [];
  let durationMs = 1_000;
  for (let round = 0, count = 0; count < wanted; round++) {
    const task = await taskOf(stage, count, round);
    const written = writers
      .filter(({ tenant }) => tenant === "moving")
      .flatMap(({ acknowledged }) => acknowledged);
    // The switch comes last, so later moments are drawn more often.
    const first = await run(task, Math.max(random.below(durationMs), random.below(durationMs)));
    if (first === "killed") {
      kills[task.action]++;
      count++;
    }
    await Promise.all(
      writers.map((writer) => writer.assertServed(`${JSON.stringify(task)} was ${first}`)),
    );

    const began = performance.now();
    const last = first === "killed" ? await run(task) : first;
    durationMs = Math.ceil(
      first === "killed" ? Math.max(performance.now() - began, durationMs / 2) : durationMs * 0.7,
    );
    // A kill after the very last step leaves nothing to run again.
    if (last !== "done" && !last.includes("already"))
      problems.push(`${JSON.stringify(task)} gave ${last}`);
    if (TENANTS.includes(task.name)) continue;
    const has = await writesIn(fleet, task.name);
    if (has.size < SEEDS || (task.action === "copy" && written.some((key) => !has.has(key))))
      problems.push(`${task.name} lacks rows.`);
    await purge(fleet, task.name);
  }
  return { kills, problems };
}

async function taskOf(
  { fleet, backup: from }: Stage,
  count: number,
  round: number,
): Promise<Transfer> {
  const { server } = await fleet.describeInstance("moving");
  const move = { action: "move", name: "moving", server: server === "a" ? "b" : "a" } as const;
  const tasks: Transfer[] = [
    move,
    { action: "restore", name: "replaced", from, overwrite: true },
    { action: "copy", name: `copy_${round}`, original: "moving" },
    move,
    { action: "restore", name: `new_${round}`, from, overwrite: false },
  ];
  return tasks[count % tasks.length] as Transfer;
}

/** A move loses no write. What a restore replaces is in an old copy. A purge leaves nothing. */
async function audit({ site, fleet, writers }: Stage): Promise<string[]> {
  const problems = writers.flatMap((writer) => writer.problems);
  const hosts = { a: site.registry.server.superuserUrl, b: site.tenants.server.superuserUrl };
  const kept = {
    moving: await writesIn(fleet, "moving"),
    replaced: await writesIn(fleet, "replaced"),
  };
  for (const { server, database } of await fleet.listOldCopies("replaced")) {
    const url = hosts[server as keyof typeof hosts];
    await withClient(url, (client) =>
      client.query(`ALTER DATABASE ${database} ALLOW_CONNECTIONS true`),
    );
    const keys = await withClient(
      Object.assign(new URL(url), { pathname: database }).href,
      (client) => column(client, "TABLE app.writes"),
    );
    for (const key of keys) kept.replaced.add(key);
  }
  for (const { tenant, acknowledged } of writers) {
    const lost = acknowledged.filter((key) => !kept[tenant as keyof typeof kept].has(key));
    if (lost.length > 0)
      problems.push(`${tenant} has lost ${lost.length} writes, such as "${lost[0]}".`);
  }
  for (const { name, outcome, differences } of await fleet.drift()) {
    if (outcome !== "clean") problems.push(`${name} is ${outcome}: ${differences.join("; ")}`);
  }
  for (const name of TENANTS) await purge(fleet, name);
  for (const url of Object.values(hosts)) {
    const sql =
      "SELECT name FROM (SELECT datname FROM pg_database UNION SELECT rolname FROM pg_roles) names (name) WHERE name ~ '^replayed_(moving|replaced|copy|new)'";
    problems.push(
      ...(await withClient(url, (client) => column(client, sql))).map(
        (name) => `${name} is left over.`,
      ),
    );
  }
  return problems;
}

async function writesIn(fleet: Fleet, name: string): Promise<Set<string>> {
  const { rows } = await (await fleet.pool(name)).query("TABLE app.writes");
  return new Set(rows.map(({ tenant }) => tenant));
}

async function purge(fleet: Fleet, name: string): Promise<void> {
  await fleet.retireInstance(name);
  await fleet.purgeInstance(name);
}

// A runner process. It does one job at a time, as its parent asks.
import type { Fleet, FleetEvent, ServerOptions } from "msdb";
import { errorToJson, toError } from "msdb/errors";

export type Task =
  | { action: "provision"; name: string; application: string }
  | { action: "purge" | "serve"; name: string }
  | { action: "migrate"; verify: boolean }
  | { action: "start" }
  | Transfer;

export type Transfer =
  | { action: "move"; name: string; server: string }
  | { action: "copy"; name: string; original: string }
  | { action: "restore"; name: string; from: string; overwrite: boolean };

export type Job = Task & { destination: string };

export type Report =
  | { type: "ready" | "begun" | "applying" }
  | { type: "ended"; errors: Array<{ kind: string; message: string }> };

const { CHAOS_MSDB = "msdb", CHAOS_SERVERS = "[]" } = process.env;
const { FleetError, openFleet }: typeof import("msdb") = await import(CHAOS_MSDB);
const servers: ServerOptions[] = JSON.parse(CHAOS_SERVERS);

let open: { destination: string; fleet: Fleet } | undefined;

function send(report: Report): void {
  process.send?.(report);
}

function onProgress({ type }: FleetEvent): void {
  if (type === "applying") send({ type });
}

async function fleetFor(destination: string): Promise<Fleet> {
  if (open?.destination === destination) return open.fleet;
  await open?.fleet.close();
  open = undefined;
  open = { destination, fleet: await openFleet({ destination, servers }) };
  return open.fleet;
}

/** Gives the errors of the instances that failed. */
async function perform(job: Job): Promise<unknown[]> {
  const fleet = await fleetFor(job.destination);
  if (job.action === "migrate" || job.action === "start") {
    const results =
      job.action === "migrate"
        ? await fleet.migrate({ verify: job.verify, onProgress })
        : (await fleet.startAllApplications({ onProgress })).flatMap((start) => start.instances);
    return results.filter(({ outcome }) => outcome === "failed").map(({ error }) => error);
  }
  if (job.action === "provision") await signUp(fleet, job.name, job.application);
  else if (job.action === "move") await fleet.moveInstance(job.name, job);
  else if (job.action === "copy") await fleet.copyInstance(job.original, job.name);
  else if (job.action === "restore") await fleet.restoreInstance(job.name, job);
  else await (job.action === "purge" ? purge : serve)(fleet, job.name);
  return [];
}

/** Ends with the tenant's first write, which must then never be lost. */
async function signUp(fleet: Fleet, name: string, application: string): Promise<void> {
  await fleet.provision({ name, application }, { onProgress });
  await (await fleet.pool(name)).query(
    "INSERT INTO app.writes VALUES ($1) ON CONFLICT DO NOTHING",
    [name],
  );
}

async function serve(fleet: Fleet, name: string): Promise<void> {
  const pool = await fleet.pool(name);
  const { rowCount } = await pool.query("SELECT FROM app.writes").catch((error) => {
    if (error.code !== "3F000" && error.code !== "42P01") throw error;
    return { rowCount: 0 };
  });
  if (rowCount === 0) throw new Error(`${name} was served empty.`);
}

/** A restored registry may list a tenant that was purged since. The errors say what to do then. */
async function purge(fleet: Fleet, name: string): Promise<void> {
  try {
    await fleet.retireInstance(name);
    await fleet.purgeInstance(name);
  } catch (error) {
    if (FleetError.is(error, "unknown_instance")) return;
    if (!/--forget|`forget`/.test(toError(error).message)) throw error;
    await fleet.purgeInstance(name, { forget: true });
  }
}

process.on("message", async (job: Job) => {
  send({ type: "begun" });
  const failures = await perform(job).catch((error) => [error]);
  const errors = failures.map((failure) => {
    const { kind, message, context } = errorToJson(toError(failure));
    return { kind: context?.sqlstate ? `${kind} ${context.sqlstate}` : kind, message };
  });
  send({ type: "ended", errors });
});
process.on("disconnect", () => process.exit());
send({ type: "ready" });

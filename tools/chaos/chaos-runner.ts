// A runner process. It does one job at a time, as its parent asks.
import { type Fleet, FleetError, type FleetEvent, openFleet } from "msdb";
import { errorToJson, toError } from "msdb/errors";

export type Task =
  | { action: "provision"; name: string; application: string }
  | { action: "purge"; name: string }
  | { action: "migrate"; verify: boolean }
  | { action: "start" };

export type Job = Task & { destination: string };

export type Report =
  | { type: "ready" | "begun" | "applying" }
  | { type: "ended"; errors: Array<{ kind: string; message: string }> };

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
  open = { destination, fleet: await openFleet({ destination }) };
  return open.fleet;
}

/** Gives the errors of the instances that failed. */
async function perform(job: Job): Promise<unknown[]> {
  const fleet = await fleetFor(job.destination);
  if (job.action === "purge") {
    try {
      await fleet.retireInstance(job.name);
      await fleet.purgeInstance(job.name);
    } catch (error) {
      if (!FleetError.is(error, "unknown_instance")) throw error;
    }
    return [];
  }
  const results =
    job.action === "provision"
      ? [await fleet.provision({ name: job.name, application: job.application }, { onProgress })]
      : job.action === "migrate"
        ? await fleet.migrate({ verify: job.verify, onProgress })
        : (await fleet.startAllApplications({ onProgress })).flatMap((start) => start.instances);
  return results.filter(({ outcome }) => outcome === "failed").map(({ error }) => error);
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

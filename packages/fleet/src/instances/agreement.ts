import { assertManageable, type CallOptions, type ServerView } from "@msdb/datastore";
import type { InstanceRow } from "@msdb/registry";
import type { Runtime } from "../core/runtime.ts";
import { LOCKED_STATES } from "../core/states.ts";
import { FleetError } from "../errors.ts";

// The registry can be old, copied or lost, so the server is asked before an instance is changed.

/**
 * Throws unless this process can change the instance, and its server has its roles. It gives what
 * the server says, or nothing for an instance that has no database yet.
 */
export async function assertChangeable(
  runtime: Runtime,
  row: InstanceRow,
  call: CallOptions,
  options?: { mayLackRoles: boolean },
): Promise<ServerView | undefined> {
  assertOwnApplication(runtime, row);
  runtime.assertServer(row.server);
  if (!row.hasDatabase) return undefined;
  const application = await runtime.applications.get(row.application);
  return assertManageable(runtime.existingDatastore(row, application), call, options);
}

export function assertOwnApplication(
  { config }: Runtime,
  { name, application }: InstanceRow,
): void {
  if (config.project.applications.includes(application)) return;
  throw new FleetError(
    "unknown_application",
    `Instance "${name}" belongs to "${application}", which is no application of this project. ` +
      "Change that instance from its own project first.",
    { context: { instance: name, application } },
  );
}

/** How the server's logins contradict the instance's state, with the remedy, if they do. */
export function loginDisagreement(
  { state }: Pick<InstanceRow, "state">,
  { loginsOn, loginsOff }: Pick<ServerView, "loginsOn" | "loginsOff">,
): { problem: string; remedy: string } | undefined {
  if (LOCKED_STATES.includes(state) && loginsOn.length > 0) {
    const again = state === "purge_eligible" ? "retire" : "suspend";
    return {
      problem: `The registry says ${state}, and the server lets the logins in`,
      remedy: `Run \`msdb instance resume\` for a tenant that is in use, or else \`msdb instance ${again}\`.`,
    };
  }
  if (LOCKED_STATES.includes(state) || loginsOff.length === 0) return undefined;
  return {
    problem: `The registry says ${state}, and the server shuts the logins out`,
    remedy:
      "Run `msdb instance suspend` for a tenant that is to stay out, or else `msdb instance resume`.",
  };
}

export function assertLoginsAgree(row: InstanceRow, view: ServerView | undefined): void {
  const disagreement = view && loginDisagreement(row, view);
  if (!disagreement) return;
  throw new FleetError(
    "server_disagrees",
    `Instance "${row.name}" was left as it is. ${disagreement.problem}, as after a restore of the registry. ${disagreement.remedy}`,
    { context: { instance: row.name, state: row.state } },
  );
}

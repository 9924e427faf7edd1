import type { MsdbError } from "@msdb/errors";
import type { Application } from "../applications.ts";
import { FleetError } from "../errors.ts";
import { standingOf } from "../migrating/standing.ts";
import type { Goal } from "../migrating/verdict.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { type InstanceRow, readCachedHistory } from "../store/instance-rows.ts";

export function checkLoginContext({ name, contexts }: Application, context: string): void {
  if (Object.hasOwn(contexts, context) && contexts[context]?.login) return;
  const logins = Object.keys(contexts).filter((other) => contexts[other]?.login);
  throw new FleetError(
    "unknown_context",
    `"${name}" has no login context "${context}". Its logins are: ${logins.join(", ")}.`,
    { context: { application: name, context } },
  );
}

/** A context that was added to the application gets its roles with the next migration run. */
export function missingRole({ name, roles }: InstanceRow, context: string): MsdbError | undefined {
  if (Object.hasOwn(roles, context)) return undefined;
  const message = `Instance "${name}" has no role for "${context}" yet. Run \`msdb migrate\`.`;
  return new FleetError("wrong_state", message, { context: { instance: name, context } });
}

export function checkInService(row: InstanceRow): void {
  if (LOCKED_STATES.includes(row.state)) throw cannotStart(row, "Resume it first.");
  if (row.state === "uninitialized") throw cannotStart(row, "Provision it first.");
}

/** For a process that never migrates. A failure counts only if it left this build's work undone. */
export async function checkUsableAsItIs(
  { db }: Runtime,
  row: InstanceRow,
  { migrations }: Goal,
): Promise<void> {
  if (row.state !== "failed" && row.state !== "initializing") return;
  if (row.state === "failed" && row.version !== null) {
    const standing = standingOf(await readCachedHistory(db, row.historyDigest), migrations);
    if (standing === "current" || standing === "ahead" || row.heldBy !== null) return;
  }
  throw cannotStart(row, "Run `msdb migrate` first.");
}

function cannotStart({ name, state }: InstanceRow, remedy: string): MsdbError {
  const message = `Instance "${name}" is ${state}, so it cannot be started. ${remedy}`;
  return new FleetError("wrong_state", message, { context: { instance: name, state } });
}

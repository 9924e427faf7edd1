import type { MsdbError } from "@msdb/errors";
import type { InstanceRow } from "@msdb/registry";
import { FleetError } from "../errors.ts";
import type { Application } from "./applications.ts";

export function assertLoginContext({ name, contexts }: Application, context: string): void {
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

/** The application's contexts that the instance gets roles for in its next migration run. */
export function pendingContexts(
  { roles }: InstanceRow,
  { contexts }: { contexts: object },
): string[] {
  return Object.keys(contexts).filter((context) => !Object.hasOwn(roles, context));
}

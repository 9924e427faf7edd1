import {
  type Call,
  type Datastore,
  resolveDatastore,
  runRolloutStep,
  tryRolloutStep,
  withUserSession,
} from "@msdb/datastore";
import { type ErrorContext, type MsdbError, redactValue, sqlStateOf, toError } from "@msdb/errors";
import { assertNotAborted, type Client, resolveCall, within } from "@msdb/postgres";
import { type InstanceRow, type Member, RolloutError, type StepProgress } from "@msdb/registry";
import type pg from "pg";
import { duration } from "../config/schema.ts";
import type { Runtime } from "../core/runtime.ts";
import type { MigrationTarget } from "../core/target.ts";
import type { MigrationRun } from "../instances/migrate/migration-run.ts";
import { ask, read } from "./ask.ts";
import type { Action, RolloutRow } from "./flow.ts";
import { allResultsOf, bindParams, checksumOf, valueFor } from "./values.ts";

/** What the steps share while one process drives a rollout. */
export interface RolloutContext {
  runtime: Runtime;
  rollout: RolloutRow;
  target: MigrationTarget;
  run: MigrationRun;
  /** By instance id, the instance's row in each of its stages. */
  memberships: ReadonlyMap<string, readonly Member[]>;
}

type SessionStep = Exclude<Action, { type: "migrate" | "debug" }>;
type Answer = StepProgress[string];

/** Runs any step but `migrate` on one instance, and gives what the registry is to record. */
export async function runStep(
  context: RolloutContext,
  row: InstanceRow,
  member: Member,
  step: Exclude<Action, { type: "migrate" }>,
): Promise<Answer> {
  if (step.type === "debug") return debug(context, member, step);
  const { runtime, target, run } = context;
  const datastore = resolveDatastore(runtime.datastore(row, target.application));
  const { value: answer, error } = await run.batch.visit(row, async () => {
    // The time counts from here, because the wait for a free connection is not the step's doing.
    const timeout = step.timeout ? AbortSignal.timeout(duration.parse(step.timeout)) : undefined;
    const signal = timeout ? AbortSignal.any([run.signal, timeout]) : run.signal;
    const call = resolveCall({ ...run.batch.call, signal }, row.name);
    try {
      return await withUserSession(datastore, call, (client) =>
        perform(context, { client, datastore, call }, row, member, step),
      );
    } catch (cause) {
      if (run.signal.aborted) throw cause;
      throw timeout?.aborted
        ? timedOut(context, member, step)
        : failed(context, member, step, cause);
    }
  });
  if (error) throw error;

  if (step.type !== "check" || answer) return answer ?? false;
  const reason = step.reason ?? `it gave ${answer === null ? "NULL" : "false"}.`;
  const message = `${placeOf(member, step)} does not hold on "${row.name}": ${reason}`;
  throw new RolloutError("check_failed", message, { context: factsOf(context, member, step) });
}

async function perform(
  { rollout, run, memberships }: RolloutContext,
  session: { client: Client; datastore: Datastore; call: Call },
  { name, owner, type, server }: InstanceRow,
  member: Member,
  step: SessionStep,
): Promise<Answer | null> {
  const { client, call } = session;
  const own = memberships.get(member.id) ?? [];
  const values = step.params && bindParams(step.params, own);
  switch (step.type) {
    case "branch":
      return ask(client, call, { sql: step.when, values });
    case "check":
      return ask(client, call, { sql: step.sql, values });
    case "read":
      return { result: await read(client, call, { sql: step.sql, values }, step.rows) };
    case "validate":
      await tryRolloutStep(session, step.sql, values);
      return true;
    case "sql": {
      const record = {
        rolloutId: rollout.id,
        rollout: rollout.name,
        target: rollout.target,
        step: `${member.stage}/${step.id}`,
        checksum: checksumOf(step),
      };
      await runRolloutStep(session, record, step.sql, values);
      return true;
    }
    case "function": {
      const signal = call.signal ?? run.signal;
      const instance = { name, owner, type, server };
      const args = { ...rollout.flow.args };
      const results = allResultsOf(rollout.flow, own);
      const running = client.withApplicationParsers(() =>
        step.run?.({ instance, client, signal, args, results }),
      );
      if (step.timeout) {
        // The function may ignore its signal.
        await within(2 ** 31 - 1, running, signal);
        assertNotAborted(call);
      }
      await running;
      if (client.getTransactionStatus() !== "I") throw new Error("it left a transaction open");
      return true;
    }
  }
}

function debug(context: RolloutContext, member: Member, step: Action): true {
  const own = context.memberships.get(member.id) ?? [];
  let values: unknown;
  try {
    const entries = (step.params ?? []).map((param) => [param.label, valueFor(param, own)]);
    values = redactValue(Object.fromEntries(entries));
  } catch (cause) {
    throw failed(context, member, step, cause);
  }
  const message = `${placeOf(member, step)}: ${JSON.stringify(values)}`;
  context.runtime.logger.info(factsOf(context, member, step), message);
  context.run.emit({ type: "notice", name: member.name, message });
  return true;
}

export function timedOut(context: RolloutContext, member: Member, step: Action): MsdbError {
  return new RolloutError(
    "step_timeout",
    `${placeOf(member, step)} took longer than ${step.timeout} on "${member.name}", and was cancelled.`,
    { context: factsOf(context, member, step) },
  );
}

function failed(context: RolloutContext, member: Member, step: Action, cause: unknown): MsdbError {
  const { detail, hint } = (cause ?? {}) as Partial<pg.DatabaseError>;
  const message = `${placeOf(member, step)} failed on "${member.name}": ${toError(cause).message}`;
  const facts = { ...factsOf(context, member, step), sqlstate: sqlStateOf(cause), detail, hint };
  return new RolloutError("step_failed", message, { context: facts, cause });
}

function placeOf({ stage }: Member, { id, type, name }: Action): string {
  return `Step ${id} (${name ? `${type} "${name}"` : type}) of stage "${stage}"`;
}

function factsOf({ rollout }: RolloutContext, { name, stage }: Member, step: Action): ErrorContext {
  return { instance: name, rollout: rollout.name, stage, step: step.id };
}

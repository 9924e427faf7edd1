import { once } from "node:events";
import { PassThrough } from "node:stream";
import { withUserSession } from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { Batch, type InstanceOutcome } from "../../core/batch.ts";
import type { Runtime } from "../../core/runtime.ts";

import { FleetError } from "../../errors.ts";
import { type SelectedInstance, selectInstances, visitSelected } from "../select-instances.ts";
import type { MapOptions } from "./map.ts";
import { execute, type RowBatch, type StatementResult } from "./statement.ts";

export interface QueryOptions extends MapOptions {
  /** Lets the statement change data, and commits it in each instance. Default: false. */
  write?: boolean;
}

/** Instances come in name order, each with any number of `rows` and then one `finished`. */
export type QueryEvent = { name: string } & (
  | ({ type: "rows" } & RowBatch)
  | ({
      type: "finished";
      outcome: "done" | "failed" | "skipped";
      error: MsdbError | null;
    } & StatementResult)
);

interface Started {
  events: PassThrough;
  ended: Promise<void>;
}

/** How many rounds of reads may run ahead of a slow instance. Writes stay close to their report. */
const READ_AHEAD = 8;

const NO_RESULT: StatementResult = { columns: [], command: null, rowCount: null };

/** Leaving the loop early cancels the statements that still run. */
export async function* queryInstances(
  runtime: Runtime,
  sql: string,
  options: QueryOptions,
): AsyncGenerator<QueryEvent> {
  const { context = "owner" } = options;
  const write = options.write === true;
  assertStatement(sql);
  const leaving = new AbortController();
  const batch = new Batch(runtime, {
    ...options,
    signal: AbortSignal.any([leaving.signal, options.signal ?? []].flat()),
  });
  const { call } = batch;
  const { signal } = call;
  const instances = await runtime.track(() => selectInstances(runtime, options));

  function start(instance: SelectedInstance, position: number): Started {
    const { name, roles, server } = instance.row;
    const events = new PassThrough({ objectMode: true, highWaterMark: 2 });
    const deliver = async (rows: RowBatch): Promise<void> => {
      if (signal.aborted || events.write({ type: "rows", name, ...rows })) return;
      await once(events, "drain", { signal }).catch(() => {});
    };
    const role = roles[context] as string;
    const statement = { sql, write, role, isOwner: context === "owner", signal, deliver };
    const run = (): Promise<InstanceOutcome<StatementResult>> =>
      visitSelected(runtime, batch, instance, (datastore) =>
        withUserSession(datastore, call, (client) => execute({ ...statement, client }), context),
      );
    const ended = batch
      .inTurn(server, position, () => runtime.track(run))
      .catch((closed) => ({ outcome: "skipped", value: null, error: toError(closed) }))
      .then(({ outcome, value, error }) => {
        events.end({ type: "finished", name, outcome, ...(value ?? NO_RESULT), error });
      });
    return { events, ended };
  }

  // Instances take their connections in the order in which they are read, so none waits for a later instance.
  const window: Started[] = [];
  const unstarted = instances.entries();
  const fillWindow = (): void => {
    while (window.length < batch.concurrency * (write ? 1 : READ_AHEAD)) {
      const { done, value } = unstarted.next();
      if (done) return;
      window.push(start(value[1], value[0]));
    }
  };
  try {
    fillWindow();
    for (let first = window[0]; first; first = window[0]) {
      yield* first.events;
      window.shift();
      fillWindow();
    }
  } finally {
    leaving.abort();
    await Promise.all(window.map(({ ended }) => ended));
  }
}

function assertStatement(sql: string): void {
  if (typeof sql !== "string" || sql.trim() === "" || sql.includes("\0")) {
    throw new FleetError("invalid_argument", "Give one SQL statement, with no zero byte in it.");
  }
}

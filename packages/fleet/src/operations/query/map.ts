import { withSession } from "@msdb/datastore";
import type pg from "pg";
import { FleetError } from "../../errors.ts";
import { mapConcurrently } from "../../map-concurrently.ts";
import type { Runtime } from "../../runtime.ts";
import { type InstanceSummary, summaryOf } from "../../status.ts";
import { createVisit, type InstanceOutcome, selectTargets, type VisitOptions } from "../visit.ts";

export interface MapOptions extends VisitOptions {
  /** A login context to work as, such as `appusr`. Default: `owner`. */
  context?: string;
}

/** The connection is the function's alone, and is closed when it settles. */
export type InstanceWork<Value> = (
  client: pg.ClientBase,
  instance: InstanceSummary,
  signal: AbortSignal,
) => Value | Promise<Value>;

export async function mapInstances<Value>(
  runtime: Runtime,
  work: InstanceWork<Value>,
  options: MapOptions,
): Promise<InstanceOutcome<Value>[]> {
  const { concurrency = runtime.config.concurrency, context } = options;
  const call = runtime.call(options.signal);
  const visit = createVisit(runtime, call.signal);
  return mapConcurrently(await selectTargets(runtime, options), concurrency, (target) => {
    const inSession = async (client: pg.Client): Promise<Value> => {
      const value = await work(client, summaryOf(target.row), call.signal);
      // The status is that of the last answer, which may still be on its way after an error.
      await client.query("");
      if (client.getTransactionStatus() === "I") return value;
      const message =
        "The function left a transaction open, so it was rolled back. End it with COMMIT.";
      throw new FleetError("invalid_argument", message);
    };
    return visit(target, (datastore) => withSession(datastore, call, inSession, context));
  });
}

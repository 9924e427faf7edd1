import { withUserSession } from "@msdb/datastore";
import type { Client } from "@msdb/postgres";
import type pg from "pg";
import { Batch, type InstanceOutcome } from "../../core/batch.ts";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { selectInstances, type VisitOptions, visitSelected } from "../select-instances.ts";
import { type InstanceSummary, summaryOf } from "../status.ts";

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
  const batch = new Batch(runtime, options);
  const { call } = batch;
  return batch.forEachInstance(await selectInstances(runtime, options), (instance) => {
    const inSession = async (client: Client): Promise<Value> => {
      const value = await client.withApplicationParsers(() =>
        work(client, summaryOf(instance.row), call.signal),
      );
      // The status is that of the last answer, which may still be on its way after an error.
      await client.query("");
      if (client.getTransactionStatus() === "I") return value;
      const message =
        "The function left a transaction open, so it was rolled back. End it with COMMIT.";
      throw new FleetError("invalid_argument", message);
    };
    return visitSelected(runtime, batch, instance, (datastore) =>
      withUserSession(datastore, call, inSession, options.context),
    );
  });
}

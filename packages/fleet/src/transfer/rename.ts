import { labelTenant } from "@msdb/datastore";
import { LOCKS, type SqlClient } from "@msdb/postgres";
import {
  findRow,
  getRow,
  type InstanceRef,
  type InstanceRow,
  lockRow,
  setInstanceName,
} from "@msdb/registry";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { FleetError } from "../errors.ts";
import { writeNameplate } from "../instances/nameplate.ts";
import { assertRequest } from "../instances/provision/provision.ts";
import { holdActiveOwner } from "../instances/provision/register.ts";
import { exclusivelyWith, prepareForTransfer } from "./exclusive.ts";

export interface RenameInstanceOptions extends FleetCallOptions {
  /** Its new owner, which is created if it is new. */
  owner?: string;
}

export async function renameInstance(
  runtime: Runtime,
  instance: InstanceRef,
  name: string,
  options: RenameInstanceOptions,
): Promise<InstanceRow> {
  await assertRequest(runtime, { name });
  return exclusivelyWith(runtime, instance, options, async (found, call) => {
    const { row, application } = await prepareForTransfer(runtime, found, call);
    const { id } = row;
    return runtime.db.transaction(
      async (db) => {
        const namesake = await findRow(db, name);
        if (namesake && namesake.id !== id) {
          throw new FleetError(
            "instance_differs",
            `There is an instance "${name}" already. Choose another name.`,
            { context: { instance: name } },
          );
        }
        const owner = options.owner ?? row.owner;
        if (owner !== row.owner) await assertMayChangeOwner(db, await lockRow(db, id), owner);
        await setInstanceName(db, id, name, owner);
        const renamed = await getRow(db, { id });
        // Before the commit, because afterwards the same call could not be repeated.
        await writeNameplate(runtime, renamed, application, call);
        await labelTenant(runtime.datastore(renamed, application), call);
        return renamed;
      },
      { ...call, lock: LOCKS.instance(name) },
    );
  });
}

async function assertMayChangeOwner(db: SqlClient, row: InstanceRow, owner: string): Promise<void> {
  if (row.suspendedByOwner) {
    const message = `"${row.name}" is suspended with its owner "${row.owner}". Resume the owner, or suspend the instance by itself, first.`;
    throw new FleetError("wrong_state", message, {
      context: { instance: row.name, state: row.state },
    });
  }

  await holdActiveOwner(db, owner);
}

import type { Bindings } from "@msdb/migration";
import { addBindings, getRow, type InstanceRef } from "@msdb/registry";
import { bindingName } from "../../config/schema.ts";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";

export function assertBindings(bindings: Bindings): void {
  for (const [name, value] of Object.entries(bindings)) {
    const storable = typeof value === "string" && value.isWellFormed() && !value.includes("\0");
    const problem = storable
      ? bindingName.safeParse(name).error?.issues[0]?.message
      : "its value must be a string that PostgreSQL can store";
    if (problem === undefined) continue;
    const message = `"${name}" cannot be bound: ${problem}.`;
    throw new FleetError("invalid_argument", message, { path: ["bindings", name] });
  }
}

export async function bindInstance(
  runtime: Runtime,
  instance: InstanceRef,
  bindings: Bindings,
): Promise<void> {
  assertBindings(bindings);
  const row = await getRow(runtime.db, instance);
  // Refuses an instance that this process could not migrate.
  runtime.datastore(row, await runtime.applications.get(row.application));
  await addBindings(runtime.db, row.id, bindings);
}

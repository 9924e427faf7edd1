import { toError } from "@msdb/errors";
import type { Bindings } from "@msdb/migration";
import { addBindings, getRow, type InstanceRef } from "@msdb/registry";
import { bindingName } from "../../config/schema.ts";
import type { Runtime } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { writeNameplate } from "../nameplate.ts";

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
  const application = await runtime.applications.get(row.application);
  // Refuses an instance that this process could not migrate.
  runtime.datastore(row, application);
  await addBindings(runtime.db, row.id, bindings);
  if (!row.hasDatabase) return;
  await writeNameplate(runtime, await getRow(runtime.db, row), application, {
    ...runtime.call(),
    retries: 0,
  }).catch((error) =>
    runtime.logger.warn(
      { instance: row.name, error: toError(error).toJSON() },
      `The bindings are saved in the registry, but not yet in the database of "${row.name}". \`msdb instance mend\` puts them there.`,
    ),
  );
}

import {
  type CallOptions,
  type Nameplate,
  setNameplate,
  withoutSecrets,
  withSession,
} from "@msdb/datastore";
import type { InstanceRow } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import type { Runtime } from "../core/runtime.ts";

export function nameplateOf(
  { config }: Runtime,
  row: InstanceRow,
  { secretBindings }: Application,
): Nameplate {
  const { id, name, owner, type, parent, roles, keptContexts, adoptedAt } = row;
  const bindings = withoutSecrets({ bindings: row.bindings, secretBindings });
  return {
    id,
    registry: config.registry,
    name,
    owner,
    type,
    parent,
    bindings,
    roles,
    keptContexts,
    adoptedAt,
  };
}

/** Call it after each change to what a nameplate holds. */
export async function writeNameplate(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  call: CallOptions,
): Promise<void> {
  await withSession(runtime.datastore(row, application), call, (client) =>
    client.query(setNameplate(nameplateOf(runtime, row, application))),
  );
}

import {
  backUpDatastore,
  type CallOptions,
  promoteStaged,
  readBackup,
  setPasswords,
  stageBackup,
  type WrittenBackup,
} from "@msdb/datastore";
import { FleetError } from "../fleet-error.ts";
import { findRegistryServer } from "./find-server.ts";
import { type RegistryOptions, registryDatastore, type ServerAccess } from "./open-registry.ts";
import { REGISTRY_TYPE } from "./schema.ts";

export async function backUpRegistry(
  options: RegistryOptions,
  file: string,
  call: CallOptions,
): Promise<WrittenBackup> {
  const server = await findRegistryServer(options);
  if (!server)
    throw new FleetError(
      "registry_missing",
      `The registry "${options.name}" does not exist, so there is nothing to back up.`,
    );
  const datastore = registryDatastore(options, server);
  // The secret may have been replaced since the registry's own migrator last logged in.
  await setPasswords(datastore, call);
  return backUpDatastore(datastore, file, {}, call);
}

/** Loads a backup onto the first server, unless a server has the registry. Says whether it did. */
export async function restoreRegistry(
  options: RegistryOptions,
  file: string,
  call: CallOptions,
  { dryRun = false } = {},
): Promise<boolean> {
  const backup = await readBackup(file);
  if (backup.manifest.type !== REGISTRY_TYPE) {
    const message = `${file} is a backup of the instance "${backup.manifest.name}", not of a registry. Use \`msdb instance restore\` for it.`;
    throw new FleetError("invalid_argument", message, { path: ["from"] });
  }
  if (await findRegistryServer(options)) return false;
  if (dryRun) return true;
  const datastore = registryDatastore(options, options.servers[0] as ServerAccess);
  await promoteStaged(await stageBackup(datastore, backup, [], call), call);
  await setPasswords(datastore, call);
  return true;
}

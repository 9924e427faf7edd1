import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import {
  backUpDatastore,
  type CallOptions,
  deriveNames,
  inOldCopy,
  type Manifest,
  type WrittenBackup,
} from "@msdb/datastore";
import { backUpRegistry, getRow, type InstanceRef, type InstanceRow } from "@msdb/registry";
import type { Application } from "../core/applications.ts";
import { Batch, type InstanceOutcome } from "../core/batch.ts";
import type { BatchOptions, FleetCallOptions } from "../core/events.ts";
import { type Runtime, registryOptions } from "../core/runtime.ts";
import { type InstanceSelection, resolveSelection } from "../core/selection.ts";
import { FleetError } from "../errors.ts";
import { nameplateOf } from "../instances/nameplate.ts";
import { prepareForTransfer, reportNotice, type TransferCall, transferCall } from "./exclusive.ts";
import { findOldCopy } from "./old-copies.ts";

export interface BackupInstanceOptions extends FleetCallOptions {
  /** The file to write. An existing file is replaced once the new backup is whole. */
  out: string;
  /** Back up this old copy, and not the database in use. `listOldCopies` gives the names. */
  oldCopy?: string;
}

export interface BackupOptions extends BatchOptions, InstanceSelection {
  /** The folder to write to. */
  out: string;
}

export interface BackupResult {
  name: string;
  file: string;
  bytes: number;
  /** The newest migration that the backup has. */
  version: string | null;
  /** In all its tables but the ledger's. */
  rows: number;
}

export interface FleetBackup {
  registry: BackupResult;
  instances: InstanceOutcome<BackupResult>[];
}

export async function backupInstance(
  runtime: Runtime,
  instance: InstanceRef,
  options: BackupInstanceOptions,
): Promise<BackupResult> {
  const call = transferCall(runtime, options);
  const { row, application } = await prepareForTransfer(
    runtime,
    await getRow(runtime.db, instance),
    call,
  );
  const file = pathOf(options.out, "out");
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
    const message = `${file} is a folder. Give a file's name in the option \`out\`.`;
    throw new FleetError("invalid_argument", message, { path: ["out"] });
  }
  if (options.oldCopy === undefined)
    return resultOf(await backUpRow(runtime, row, application, file, call));
  const { server, database } = await findOldCopy(runtime, row, options.oldCopy, call);
  const facts = { ...factsOf(runtime, row, application), database: row.database as string };
  const datastore = runtime.existingDatastore({ ...row, server }, application);
  return resultOf(
    await inOldCopy(datastore, database, call, (copy) => backUpDatastore(copy, file, facts, call)),
  );
}

/** Suspended and retired instances are backed up too. */
export async function backupFleet(runtime: Runtime, options: BackupOptions): Promise<FleetBackup> {
  const folder = pathOf(options.out, "out");
  const filter = await resolveSelection(runtime, options);
  const batch = new Batch(runtime, options);
  const call = transferCall(runtime, options);
  const registry = resultOf(
    await backUpRegistry(registryOptions(runtime.config), join(folder, "registry.backup"), call),
  );
  const instances = await batch.forEachRow(
    filter,
    async (row): Promise<InstanceOutcome<BackupResult>> => {
      const outcome = row.hasDatabase
        ? await batch.visit(row, () => backUpInto(runtime, row.id, folder, call))
        : withoutDatabase(row);
      reportNotice(call, row, outcome.error ? outcome.outcome : "backed up");
      return outcome;
    },
  );
  return { registry, instances };
}

/** Reads the row afresh, because the instance may have moved since it was listed. */
async function backUpInto(
  runtime: Runtime,
  id: string,
  folder: string,
  call: TransferCall,
): Promise<BackupResult> {
  const { row, application } = await prepareForTransfer(
    runtime,
    await getRow(runtime.db, { id }),
    call,
  );
  // A name may be any text, and a derived name is safe and distinct on every file system.
  const { database } = deriveNames({ type: row.application, name: row.name });
  return resultOf(
    await backUpRow(
      runtime,
      row,
      application,
      join(folder, "instances", `${database}.backup`),
      call,
    ),
  );
}

function withoutDatabase({ name }: InstanceRow): InstanceOutcome<never> {
  return {
    name,
    outcome: "skipped",
    value: null,
    error: new FleetError("wrong_state", "Its database is not set up."),
  };
}

export function backUpRow(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
  file: string,
  call: CallOptions,
): Promise<WrittenBackup> {
  return backUpDatastore(
    runtime.existingDatastore(row, application),
    file,
    factsOf(runtime, row, application),
    call,
  );
}

export function pathOf(path: string, option: string): string {
  if (typeof path === "string" && path !== "") return resolve(path);
  throw new FleetError("invalid_argument", `The option \`${option}\` needs a path.`, {
    path: [option],
  });
}

function factsOf(
  runtime: Runtime,
  row: InstanceRow,
  application: Application,
): Pick<Manifest, "instance"> {
  const { owner, type, parent, bindings } = nameplateOf(runtime, row, application);
  return { instance: { owner, type, parent, bindings } };
}

function resultOf({ file, bytes, manifest }: WrittenBackup): BackupResult {
  const tables = Object.entries(manifest.counts).filter(([table]) => !table.startsWith("msdb."));
  const rows = tables.reduce((sum, [, count]) => sum + count, 0);
  return {
    name: manifest.name,
    file,
    bytes,
    version: manifest.history.at(-1)?.version ?? null,
    rows,
  };
}

import {
  type Backup,
  type Manifest,
  readBackup,
  setAside,
  shutEveryoneOut,
  upgradeStaged,
} from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";
import {
  addBindings,
  findInstanceType,
  findRow,
  getRow,
  type InstanceRow,
  setFilledFrom,
} from "@msdb/registry";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { loadTarget } from "../core/target.ts";
import { FleetError } from "../errors.ts";
import { type InstanceSummary, summaryOf } from "../inspect/status.ts";
import { withMigrationRun } from "../instances/migrate/migration-run.ts";
import { assertRequest } from "../instances/provision/provision.ts";
import type { InstanceRequest } from "../instances/provision/register.ts";
import { pathOf } from "./backup.ts";
import { exclusively, isReachable, reportNotice } from "./exclusive.ts";
import { fillOrRemove, isUnfinished, registerToFill } from "./new-instance.ts";
import type { OldCopy } from "./old-copies.ts";
import {
  assertMayGoTo,
  stage,
  switchOver,
  type Transfer,
  type TransferResult,
  withAccessRestored,
} from "./switch-over.ts";

export interface RestoreInstanceOptions extends FleetCallOptions {
  /** A file from `backupInstance` or `backup`. */
  from: string;
  /** Default: where the instance is, or for a new instance the fitting server with the most room. */
  server?: string;
  /** Lets the backup replace the data of an instance that exists. */
  overwrite?: boolean;
  /** A backup holds no secret bindings, so a new instance gets them here. */
  bindings?: Bindings;
}

export async function restoreInstance(
  runtime: Runtime,
  name: string,
  options: RestoreInstanceOptions,
): Promise<TransferResult> {
  await assertRequest(runtime, { name, server: options.server, bindings: options.bindings });
  const backup = await readBackup(pathOf(options.from, "from"));
  const { manifest } = backup;
  if (!manifest.instance) {
    const message = `${backup.file} is a backup of the registry, not of an instance. Use \`msdb registry recover\` for it.`;
    throw new FleetError("invalid_argument", message, { path: ["from"] });
  }
  const { instance } = manifest;
  const source = `the backup of "${manifest.name}" at ${manifest.createdAt}`;
  const target = await loadTarget(runtime, manifest.type);

  return exclusively(runtime, name, options, async (call) => {
    const existing = await findRow(runtime.db, { name });
    const isNew =
      !existing ||
      ((await isUnfinished(runtime.db, existing, source)) &&
        !(existing.hasDatabase && options.overwrite));
    if (!isNew)
      return replace(
        { runtime, row: existing, target, server: options.server ?? existing.server, call },
        backup,
        options,
      );
    const request = {
      ...(await requestFor(runtime, instance, options)),
      name,
      application: manifest.type,
    };
    const row = await registerToFill(runtime, target, request, source, call);
    const transfer = { runtime, row, target, server: row.server, call };
    await fillOrRemove(transfer, () => load(transfer, backup, async () => {}));
    return { instance: await finish(transfer), oldCopies: [] };
  });
}

/** Another registry may lack the instance's type and its parent. */
async function requestFor(
  { db }: Runtime,
  instance: NonNullable<Manifest["instance"]>,
  { server, bindings }: RestoreInstanceOptions,
): Promise<Omit<InstanceRequest, "name">> {
  const parent =
    instance.parent === null ? undefined : await findRow(db, { name: instance.parent });
  const type = await findInstanceType(db, instance.type);
  return {
    owner: instance.owner,
    type: type?.name,
    parent: parent?.name,
    server,
    bindings: { ...instance.bindings, ...bindings },
  };
}

async function replace(
  given: Transfer,
  backup: Backup,
  options: RestoreInstanceOptions,
): Promise<TransferResult> {
  const { runtime, row, server, call } = given;
  const { application } = given.target;
  assertReplaceable(row, backup, options);
  const isLeaving = server !== row.server;
  const fromDeadServer = isLeaving && !(await isReachable(runtime, row.server, call));
  if (isLeaving) await assertMayGoTo(runtime, row, server, call, { fromDeadServer });

  const bindings = { ...backup.manifest.instance?.bindings, ...row.bindings, ...options.bindings };
  // An open rollout decides how far the instance goes.
  const held = row.heldBy === null ? {} : { to: row.version ?? undefined, rollout: row.heldBy };
  const transfer = { ...given, row: { ...row, bindings }, target: { ...given.target, ...held } };
  const leave = async (): Promise<void> => {
    if (isLeaving && !fromDeadServer)
      await shutEveryoneOut(runtime.datastore(row, application), call);
  };
  const oldCopies = await load(transfer, backup, leave);
  await addBindings(runtime.db, row.id, bindings);
  if (fromDeadServer) {
    reportNotice(
      call,
      row,
      `The server "${row.server}" does not answer. If it comes back, it still has the old database, which \`msdb instance drop-old\` removes.`,
    );
  } else if (isLeaving) {
    const database = await setAside(runtime.datastore(row, application), call);
    if (database) oldCopies.push({ server: row.server, database });
  }
  return { instance: await finish(transfer), oldCopies };
}

function load(transfer: Transfer, backup: Backup, leave: () => Promise<void>): Promise<OldCopy[]> {
  const {
    target: { migrations, to },
    call,
  } = transfer;
  return withAccessRestored(transfer, async () => {
    const staged = await stage(transfer, backup);
    await upgradeStaged(staged, { ...call, migrations, to });
    return switchOver(transfer, staged, leave);
  });
}

/** Applies the migrations that had to wait for the switch, and gives newer contexts their rights. */
async function finish({ runtime, row: { id }, target, call }: Transfer): Promise<InstanceSummary> {
  const row = await getRow(runtime.db, { id });
  const { error } = await withMigrationRun(runtime, { signal: call.signal }, (run) =>
    run.visit(row, target),
  );
  await setFilledFrom(runtime.db, id, null);
  if (!error) return summaryOf(await getRow(runtime.db, { id }));
  const message = `"${row.name}" has the backup's data, but is not migrated yet. Run \`msdb migrate\` for it. ${error.message}`;
  throw new FleetError("wrong_state", message, { context: { instance: row.name }, cause: error });
}

function assertReplaceable(
  row: InstanceRow,
  { manifest }: Backup,
  { overwrite }: RestoreInstanceOptions,
): void {
  const details = { context: { instance: row.name, state: row.state } };
  if (row.application !== manifest.type) {
    throw new FleetError(
      "instance_differs",
      `"${row.name}" belongs to "${row.application}", and the backup to "${manifest.type}". Restore it under another name.`,
      details,
    );
  }
  if (!overwrite) {
    throw new FleetError(
      "instance_differs",
      `There is an instance "${row.name}" already. Restore under another name, or replace its data with the option \`overwrite\`. Its present data then stays as an old copy.`,
      details,
    );
  }
  if (!row.hasDatabase) {
    throw new FleetError(
      "wrong_state",
      `The database of "${row.name}" is not set up. Retire and purge the instance, and restore it anew.`,
      details,
    );
  }
}

import type { Mended } from "@msdb/datastore";
import type { InstanceRef } from "@msdb/registry";
import type { InstanceOutcome } from "../core/batch.ts";
import type { FleetCallOptions } from "../core/events.ts";
import type { Runtime } from "../core/runtime.ts";
import { type InstanceSummary, summaryOf } from "../inspect/status.ts";
import {
  type BackupInstanceOptions,
  type BackupOptions,
  type BackupResult,
  backupFleet,
  backupInstance,
  type FleetBackup,
} from "./backup.ts";
import { type CopyInstanceOptions, copyInstance } from "./copy.ts";
import { type MendOptions, mendInstances } from "./mend.ts";
import { type MoveInstanceOptions, type MoveResult, moveInstance } from "./move.ts";
import { dropOldCopies, listOldCopies, type OldCopy } from "./old-copies.ts";
import { type RenameInstanceOptions, renameInstance } from "./rename.ts";
import { type RestoreInstanceOptions, restoreInstance } from "./restore.ts";
import { forgetServer, renameServer } from "./servers.ts";
import type { TransferResult } from "./switch-over.ts";

/** One tenant's data and place. Each call can be killed at any point, and made again. */
export interface FleetTransfers {
  /**
   * Writes one consistent file with the instance's data, while it serves. It needs `pg_dump`.
   *
   * @example
   * await fleet.backupInstance("acme", { out: "acme.backup" });
   */
  backupInstance(instance: InstanceRef, options: BackupInstanceOptions): Promise<BackupResult>;
  /** Backs up the registry and the selected instances, by default all, into a folder. */
  backup(options: BackupOptions): Promise<FleetBackup>;
  /**
   * Makes an instance from a backup, or with `overwrite` replaces an instance's data. An older
   * backup is migrated forward. It needs `pg_restore`.
   *
   * @example
   * await fleet.restoreInstance("acme", { from: "acme.backup", overwrite: true });
   */
  restoreInstance(name: string, options: RestoreInstanceOptions): Promise<TransferResult>;
  /** Makes a new instance with the same data and version, and roles of its own. */
  copyInstance(
    instance: InstanceRef,
    name: string,
    options?: CopyInstanceOptions,
  ): Promise<TransferResult>;
  /**
   * Takes an instance to another server, which may have a newer PostgreSQL. Writes wait while its
   * data is copied. Running processes follow by themselves.
   */
  moveInstance(instance: InstanceRef, options: MoveInstanceOptions): Promise<MoveResult>;
  /** The databases that restores and moves have replaced. `backupInstance` gets at their data. */
  listOldCopies(instance: InstanceRef, options?: FleetCallOptions): Promise<OldCopy[]>;
  /** Drops the old copies for good, and the instance's roles on the servers that it has left. */
  dropOldCopies(instance: InstanceRef, options?: FleetCallOptions): Promise<OldCopy[]>;
  /** Changes an instance's name or owner. Its database, roles and passwords stay. */
  renameInstance(
    instance: InstanceRef,
    name: string,
    options?: RenameInstanceOptions,
  ): Promise<InstanceSummary>;
  /**
   * Restores what msdb itself set up, as after a restore by hand: roles, marks, passwords, the
   * database's owner, grants and settings. Each outcome lists what was broken. To correct a
   * ledger, use `repair`.
   */
  mend(options: MendOptions): Promise<InstanceOutcome<Mended[]>[]>;
  /** Follows a server's new name in the config, and gives the number of its instances. */
  renameServer(from: string, to: string, options?: FleetCallOptions): Promise<number>;
  /** Removes the records of a lost server's instances, and gives their names. */
  forgetServer(server: string, options?: FleetCallOptions): Promise<string[]>;
}

/** `forget` makes this process's pools read the registry again. */
export function transfersApi(
  runtime: Runtime,
  forget: (instances: Array<{ name: string }>) => Promise<void>,
): FleetTransfers {
  const changing = <Result extends TransferResult>(
    change: () => Promise<Result>,
  ): Promise<Result> =>
    runtime.track(async () => {
      const result = await change();
      await forget([result.instance]);
      return result;
    });
  return {
    backupInstance: (instance, options) =>
      runtime.track(() => backupInstance(runtime, instance, options)),
    backup: (options) => runtime.track(() => backupFleet(runtime, options)),
    restoreInstance: (name, options) => changing(() => restoreInstance(runtime, name, options)),
    copyInstance: (instance, name, options = {}) =>
      changing(() => copyInstance(runtime, instance, name, options)),
    moveInstance: (instance, options) => changing(() => moveInstance(runtime, instance, options)),
    listOldCopies: (instance, options = {}) =>
      runtime.track(() => listOldCopies(runtime, instance, options)),
    dropOldCopies: (instance, options = {}) =>
      runtime.track(() => dropOldCopies(runtime, instance, options)),
    async renameInstance(instance, name, options = {}) {
      const rename = async (): Promise<TransferResult> => ({
        instance: summaryOf(await renameInstance(runtime, instance, name, options)),
        oldCopies: [],
      });
      return (await changing(rename)).instance;
    },
    mend: (options) =>
      runtime.track(async () => {
        const outcomes = await mendInstances(runtime, options);
        await forget(outcomes);
        return outcomes;
      }),
    renameServer: (from, to, options = {}) =>
      runtime.track(() => renameServer(runtime, from, to, options)),
    forgetServer: (server, options = {}) =>
      runtime.track(() => forgetServer(runtime, server, options)),
  };
}

import type { UpgradeResult } from "@msdb/datastore";
import { type ErrorJson, errorFromJson, errorToJson } from "@msdb/errors";
import { digestOf } from "@msdb/registry";
import type { MigrationTarget } from "../../core/target.ts";

/** Covers `Job` and `StoredResult`. As part of the task's name, it keeps other formats apart. */
const JOB_FORMAT = 1;

/** A job's payload. The worker finds everything else, and every secret, by itself. */
export interface Job extends Pick<MigrationTarget, "to" | "outOfOrder" | "rollout"> {
  instanceId: string;
}

export type StoredResult = Omit<UpgradeResult, "error"> & {
  error: Omit<ErrorJson, "cause"> | null;
};

/** A worker offers this task only if its migration files match, and its config lists the server. */
export function taskOf({ application, migrations }: MigrationTarget, server: string): string {
  const files = migrations.map(({ fileName, checksum }) => [fileName, checksum]);
  return `msdb_migrate_${JOB_FORMAT}_${digestOf([application.name, server, files])}`;
}

/**
 * graphile-worker runs the jobs of a named queue one at a time, whichever workers take them. So a
 * server has one such queue for each connection of its budget.
 */
export function queueNameOf(server: string, number: number): string {
  return `msdb_${digestOf(server)}_${number}`;
}

export function storeResult(result: UpgradeResult): StoredResult {
  return { ...result, error: result.error && errorToJson(result.error, { omit: ["cause"] }) };
}

export function reviveResult(stored: StoredResult): UpgradeResult {
  return { ...stored, error: stored.error && errorFromJson(stored.error) };
}

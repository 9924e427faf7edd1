import type { UpgradeResult } from "@msdb/datastore";
import { type ErrorJson, withAdvice } from "@msdb/errors";
import { compareVersions, formatVersion, parseVersion } from "@msdb/migration";
import { eachRow, type InstanceRow } from "@msdb/registry";
import type { Runtime } from "../../core/runtime.ts";
import { resolveSelection } from "../../core/selection.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";

/** Whether the migration's own SQL was refused, so that another attempt would fail the same way. */
function isLastingFailure(error: Pick<ErrorJson, "kind" | "class"> | null): boolean {
  return error?.kind === "statement_failed" && error.class !== "unavailable";
}

/** A released migration cannot be edited, and the next migration waits for it. This says what helps. */
export function withRecoveryAdvice(
  result: UpgradeResult,
  { migrations }: MigrationTarget,
): UpgradeResult {
  const { error, steps } = result;
  if (!isLastingFailure(error)) return result;
  const failed = steps.find(({ status }) => status === "failed")?.version;
  const migration = migrations.find(({ version }) => formatVersion(version) === failed);
  if (!migration || migration.draft) return result;
  const advice = [
    `${failed} is released, and later migrations wait for it. Correct the database, and migrate again.`,
    "If the migration is wrong, do its work in a new migration, and then skip it where it failed:",
    `\`msdb repair --mark-applied ${failed} --failed\`.`,
  ];
  return { ...result, error: withAdvice(error, advice.join("\n")) };
}

/** The instances on which the migration to be marked has failed, if a later migration can stand in. */
export async function failedRows(
  runtime: Runtime,
  { names, markApplied }: { names: readonly string[]; markApplied?: string },
): Promise<InstanceRow[]> {
  if (markApplied === undefined) {
    throw new FleetError("invalid_argument", "The option `failed` needs the option `markApplied`.");
  }
  const skipped = parseVersion(markApplied);
  const version = formatVersion(skipped);
  const filter = await resolveSelection(runtime, names.length > 0 ? { names } : {});
  const rows: InstanceRow[] = [];
  for await (const row of eachRow(runtime.db, filter)) {
    if (row.failedVersion === version && isLastingFailure(row.failure)) rows.push(row);
  }
  const refuse = (problem: string): never => {
    const context = { migration: version };
    throw new FleetError("invalid_argument", `Nothing was repaired. ${problem}`, { context });
  };
  const [application, other] = new Set(rows.map((row) => row.application));
  if (application === undefined) {
    return refuse(`No instance has failed on ${version}. \`msdb status\` shows the failures.`);
  }
  if (other)
    refuse(`${version} has failed in "${application}" and "${other}". Name the instances.`);
  const migrations = await runtime.applications.migrations(application);
  if (!migrations.some((migration) => compareVersions(migration.version, skipped) > 0)) {
    refuse(
      `The instances would lack the work of ${version}. First build a later migration that does it.`,
    );
  }
  return rows;
}

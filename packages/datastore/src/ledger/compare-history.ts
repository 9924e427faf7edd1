import { type MsdbError, toError } from "@msdb/errors";
import {
  compareVersions,
  formatVersion,
  type Migration,
  parseVersion,
  resolveTarget,
  type Version,
} from "@msdb/migration";
import { DatastoreError } from "../errors.ts";
import type { UpgradeOptions } from "../options.ts";
import type { HistoryEntry } from "../results.ts";

export type Comparison =
  | { status: "pending" | "current" | "ahead"; pending: Migration[] }
  | { status: "refused"; pending: Migration[]; error: MsdbError };

/**
 * What a database with this history still needs of `migrations`, which are oldest first. It throws
 * only when `to` names no migration.
 */
export function compareHistory(
  history: readonly HistoryEntry[],
  migrations: readonly Migration[],
  { to, outOfOrder }: Pick<UpgradeOptions, "to" | "outOfOrder"> = {},
): Comparison {
  const newestBuilt = migrations.at(-1)?.version;
  const target = to === undefined ? newestBuilt : resolveTarget(migrations, to);
  const unapplied = new Map(migrations.map((each) => [formatVersion(each.version), each]));
  const problems: MsdbError[] = [];
  let newest: Version | undefined;

  for (const entry of history) {
    const migration = unapplied.get(entry.version);
    unapplied.delete(entry.version);
    const version = migration?.version ?? parseVersion(entry.version);
    if (!newest || isBefore(newest, version)) newest = version;
    if (migration && migration.checksum !== entry.checksum)
      problems.push(changed(entry, migration));
    if (!migration && isBefore(version, newestBuilt)) problems.push(missing(entry));
  }

  const pending = [...unapplied.values()].filter(({ version }) => !isBefore(target, version));
  const late = pending.filter(({ version }) => isBefore(version, newest));
  if (newest && late.length > 0 && !outOfOrder) problems.push(tooLate(late, newest));

  if (problems.length > 0) return { status: "refused", pending, error: toError(problems) };
  if (pending.length > 0) return { status: "pending", pending };
  return { status: newest && (!target || isBefore(target, newest)) ? "ahead" : "current", pending };
}

function isBefore(a: Version | undefined, b: Version | undefined): boolean {
  return a !== undefined && b !== undefined && compareVersions(a, b) < 0;
}

function changed({ version, checksum }: HistoryEntry, migration: Migration): MsdbError {
  const { fileName, draft } = migration;
  const lines = [
    `Migration ${version} (${fileName}) ${draft ? "is a draft, and " : ""}has changed since it was applied.`,
    "Outside production, `msdb instance reset <name...> --yes` starts tenants over, and deletes their data.",
    "To keep the data, restore the migration and put the change into a new migration.",
    `\`msdb repair <name...> --accept-checksum ${version}\` runs nothing: the database would still lack the change.`,
  ];
  return new DatastoreError("changed_migration", lines.join("\n"), {
    context: { migration: version, applied: checksum, built: migration.checksum, draft },
  });
}

function missing({ version }: HistoryEntry): MsdbError {
  return new DatastoreError(
    "missing_migration",
    `Migration ${version} is applied, but its file is missing from this build. Restore the file.`,
    { context: { migration: version } },
  );
}

function tooLate(late: readonly Migration[], newest: Version): MsdbError {
  const versions = late.map(({ version }) => formatVersion(version));
  return new DatastoreError(
    "out_of_order",
    `The database is already at ${formatVersion(newest)}, but lacks the older ${versions.join(", ")}. ` +
      "Give that work a newer version, or apply it with the option `outOfOrder`.",
    { context: { migration: versions[0], migrations: versions, newest: formatVersion(newest) } },
  );
}

/** How a database's migrations compare with the build's. `migrate` refuses a diverged database. */
export type VersionStatus = "current" | "behind" | "ahead" | "diverged";

const VERSION_STATUSES = {
  current: "current",
  pending: "behind",
  ahead: "ahead",
  refused: "diverged",
} as const;

export function versionStatusOf(
  history: readonly HistoryEntry[],
  migrations: readonly Migration[],
  options?: Pick<UpgradeOptions, "to" | "outOfOrder">,
): VersionStatus {
  return VERSION_STATUSES[compareHistory(history, migrations, options).status];
}

/** The history that a database has once these migrations are applied. */
export function historyOf(migrations: readonly Migration[]): HistoryEntry[] {
  return migrations.map(({ version, checksum }) => ({ version: formatVersion(version), checksum }));
}

/** A database that was migrated and is empty now has been replaced. A replay would hide the loss. */
export function assertLedgerKept(
  name: string,
  history: readonly HistoryEntry[],
  knownVersion: string | null = null,
): void {
  if (history.length > 0 || knownVersion === null) return;
  throw new DatastoreError(
    "ledger_missing",
    `The database of "${name}" was at version ${knownVersion}, and now its ledger is missing or empty, so ` +
      "msdb neither migrates nor serves it. Finish restoring the database, then run `msdb migrate`. If its " +
      "data is lost for good, retire and purge the instance, and create it again.",
    { context: { instance: name, version: knownVersion } },
  );
}

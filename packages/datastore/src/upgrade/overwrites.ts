import type { MsdbError } from "@msdb/errors";
import { compareVersions, formatVersion, type Migration, parseVersion } from "@msdb/migration";
import { DatastoreError } from "../errors.ts";
import type { HistoryEntry } from "../results.ts";
import { type Definition, definitionsOf } from "./definitions.ts";

/** A migration that runs late would put back what a newer migration has replaced. */
interface Overwrite {
  late: Migration;
  older: Definition;
  newer: Migration;
  definition: Definition;
}

/** The first place where running the migrations in this order ends otherwise than version order. */
export function findOverwrite(
  ran: readonly Migration[],
  toRun: readonly Migration[],
): Overwrite | undefined {
  const order = [...ran, ...toRun];
  for (const [index, late] of toRun.entries()) {
    const position = ran.length + index;
    const overtaken = order.slice(0, position).filter((each) => isNewer(each, late));
    overtaken.sort((a, b) => compareVersions(b.version, a.version));
    for (const older of overtaken.length > 0 ? definitionsOf(late).values() : []) {
      const newer = overtaken.find((each) => definitionsOf(each).has(older.key));
      const definition = newer && definitionsOf(newer).get(older.key);
      if (!newer || !definition || definition.sql === older.sql) continue;
      const mends = (each: Migration): boolean =>
        isNewer(each, newer) && definitionsOf(each).has(older.key);
      if (!order.slice(position + 1).some(mends)) return { late, older, newer, definition };
    }
  }
  return undefined;
}

/** Refuses pending migrations that are older than applied ones, if they would undo newer work. */
export function assertNoOverwrite(
  applied: readonly HistoryEntry[],
  migrations: readonly Migration[],
  pending: readonly Migration[],
): void {
  const [first] = pending;
  const newest = applied.at(-1)?.version;
  if (!first || !newest || compareVersions(first.version, parseVersion(newest)) > 0) return;
  const versions = new Set(applied.map(({ version }) => version));
  const ran = migrations.filter(({ version }) => versions.has(formatVersion(version)));
  if (ran.length < applied.length) assertNothingReplaced(pending, newest);
  const overwrite = findOverwrite(ran, pending);
  if (overwrite) throw wouldOverwrite(overwrite);
}

/** What a migration does that this build lacks is unknown. */
function assertNothingReplaced(pending: readonly Migration[], newest: string): void {
  for (const migration of pending) {
    const replacing = [...definitionsOf(migration).values()].find(({ replaces }) => replaces);
    if (!replacing) continue;
    const version = formatVersion(migration.version);
    throw new DatastoreError(
      "out_of_order",
      `${replacing.file} in migration ${version} could undo the work of ${newest}, which the ` +
        `database has and this build lacks. Migrate with a build that has both migrations.`,
      { context: { migration: version, newest, source: replacing.file } },
    );
  }
}

function wouldOverwrite({ late, older, newer, definition }: Overwrite): MsdbError {
  const [version, newest] = [formatVersion(late.version), formatVersion(newer.version)];
  return new DatastoreError(
    "out_of_order",
    `${older.file} in migration ${version} would overwrite what ${definition.file} has defined in ` +
      `the newer ${newest}, which the database already has. Add a plan after ${newest} that loads ` +
      `${definition.file} again, or that repeats its line ${definition.line} if the whole source ` +
      "cannot run twice. Then build, and migrate out of order again.",
    { context: { migration: version, newest, source: older.file } },
  );
}

function isNewer(a: Migration, b: Migration): boolean {
  return compareVersions(a.version, b.version) > 0;
}

import type { Migration } from "@msdb/migration";
import { type Comparison, readWanted, type Wanted } from "./comparison.ts";
import { DiffError, failedStatement, listing, WRITE_BY_HAND } from "./errors.ts";
import type { Part } from "./files/render.ts";
import { isRejection } from "./history.ts";
import { differencesOf, lateColumnsOf } from "./proof/compare.ts";
import { readRows, rowDifferences } from "./proof/rows.ts";
import { applyMigrations, type Snapshot } from "./scratch/schema.ts";
import type { Scratch } from "./scratch/workspace.ts";

/** Applies migrations that hold new parts, and says which of their statements fails. */
export async function applyWithParts(
  scratch: Scratch,
  migrations: readonly Migration[],
  parts: readonly Part[],
): Promise<void> {
  try {
    await applyMigrations(scratch, migrations);
  } catch (error) {
    if (!isRejection(error)) throw error;
    const { file, line, reason } = error.context;
    const own = parts.find((part) => part.file === file)?.section.statements;
    const statement = own?.findLast((each) => each.line <= Number(line));
    const cause = error.cause;
    if (statement) throw failedStatement(statement.sql, scratch.toShared(String(reason)), cause);
    const place = file === undefined ? "" : `${file}:${line}: `;
    throw new DiffError(
      "unproved",
      `${place}Nothing was written, because the migrations fail here: ${scratch.toShared(String(reason))}. ` +
        "Mend this source. If it needs another source of its plan, list that source first.",
      { context: { file, line, reason }, cause },
    );
  }
}

export function assertSameSchema(
  wanted: Snapshot,
  actual: Snapshot,
  migrations: readonly Migration[],
): void {
  const differences = differencesOf(wanted, actual, lateColumnsOf(migrations));
  if (differences.length === 0) return;
  const isOrder = differences.every((line) => line.includes(": column order is "));
  const remedy = isOrder
    ? "PostgreSQL cannot move a column. Put the columns back in their order."
    : WRITE_BY_HAND;
  const problem =
    "Nothing was written, because the migrations would still differ from the sources:";
  throw new DiffError("unproved", listing(problem, differences, remedy), {
    context: { differences },
  });
}

/** How the seeded rows in a replay of the migrations differ from those of the sources. */
export async function seedDifferences(
  comparison: Comparison,
  scratch: Scratch,
  { rows: wanted }: Wanted,
): Promise<string[]> {
  const { seedEdits } = comparison;
  if (!seedEdits) return [];
  const actual = await readRows(scratch, seedEdits);
  if (rowDifferences(seedEdits, { wanted, actual }).length === 0) return [];
  const { rows: again } = await readWanted(comparison);
  return rowDifferences(seedEdits, { wanted, actual, again });
}

export function assertSameRows(differences: readonly string[]): void {
  if (differences.length === 0) return;
  const problem =
    "Nothing was written, because the sources seed other rows than the migrations do, and msdb " +
    "does not guess what that means for the rows of a database in use:";
  const message = listing(problem, differences, WRITE_BY_HAND);
  throw new DiffError("rows_differ", message, { context: { differences } });
}

import { DiffError } from "../errors.ts";
import type { Snapshot } from "../scratch/schema.ts";
import { partsOfName, shown } from "../sql-text.ts";

/** The paths of the columns that a change adds behind columns which their source has after them. */
export function displacedColumns(wanted: Snapshot, before: Snapshot, after: Snapshot): string[][] {
  return [...wanted].flatMap(([key, { columns, facts }]) => {
    if (facts.parent) return [];
    const isOutOfPlace = (snapshot: Snapshot, column: string): boolean => {
      const found = snapshot.get(key)?.columns ?? [];
      const earlier = found.slice(0, Math.max(0, found.indexOf(column)));
      return earlier.some((other) => columns.indexOf(other) > columns.indexOf(column));
    };
    return columns
      .filter((column) => isOutOfPlace(after, column) && !isOutOfPlace(before, column))
      .map((column) => partsOfName(column.slice("column ".length)) ?? []);
  });
}

/** A routine that gives a table's values by position would put them into the wrong columns. */
export function assertNoRoutineCounts(displaced: readonly string[][], wanted: Snapshot): void {
  for (const path of displaced) {
    const table = (path[1] ?? "").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const name = String.raw`(?:\S+\.)?"?${table}"?`;
    const inserts = new RegExp(
      String.raw`\bINSERT\s+INTO\s+${name}\s+(VALUES|SELECT(?!\s+\S*\*))\b`,
      "i",
    );
    const returnsRows = new RegExp(`^(SETOF )?${name}$`);
    for (const { kind, name: routine, facts } of wanted.values()) {
      const { body = "", result = "", language } = facts;
      const listsValues =
        !body.includes("*") && (language === '"sql"' || /\bRETURN\s+QUERY\b/i.test(body));
      if (!inserts.test(body) && !(returnsRows.test(result) && listsValues)) continue;
      throw new DiffError(
        "cannot_write",
        `The new column ${shown(...path)} would come last in databases, but the ${kind} ` +
          `${routine.replaceAll('"', "")} relies on the order of that table's columns. Put the column last in its source too.`,
        { context: { column: shown(...path) } },
      );
    }
  }
}

import { historyTablesOf, type Migration, quoteIdentifier } from "@msdb/migration";
import type { Difference } from "../snapshot/compare.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";

/** These tools keep several tables in a schema of their own. */
const OWN_SCHEMA = ["sqitch", "graphile-migrate"];

/** Tells the objects of the history table that the tool of imported migrations has left behind. */
export function oldHistoryIn(
  migrations: readonly Migration[],
  expected: Snapshot,
  actual: Snapshot,
): (key: string) => boolean {
  const imported = migrations.find((migration) => migration.imported)?.imported;
  if (!imported) return () => false;
  const tables = historyTablesOf(imported);
  const isOld = (key: string): boolean => {
    const { kind = "", name = "", parent } = actual.get(key) ?? expected.get(key) ?? {};
    const isMatch = tables.some((table, index) => {
      if (kind === "schema")
        return table.schema !== "public" && name === quoteIdentifier(table.schema ?? "?");
      const own = name.slice(name.indexOf('"."') + 3, -1);
      if (table.schema !== undefined && parent !== `schema ${quoteIdentifier(table.schema)}`)
        return false;
      // A less usual name, such as "migrations", may be a table of the application.
      if (index > 0 && expected.has(key)) return false;
      if (kind === "sequence") return own === `${table.name}_id_seq`;
      return OWN_SCHEMA.includes(imported.from) || (kind === "table" && own === table.name);
    });
    return isMatch || (parent !== undefined && !parent.startsWith("schema ") && isOld(parent));
  };
  return isOld;
}

/**
 * Flyway runs its repeatable migrations after every upgrade, so a database at any version holds some
 * edition of their objects. These are the histories without and with the repeatable migrations that
 * are still to come, if there are any.
 */
export function aroundPendingRepeatables(
  migrations: readonly Migration[],
  history: readonly Migration[],
): [before: Migration[], after: Migration[]] | undefined {
  const isPending = (each: Migration): boolean =>
    !!each.imported?.repeatable && !history.includes(each);
  const first = migrations.findIndex(isPending);
  if (first < 0) return undefined;
  return [migrations.slice(0, first), migrations.slice(0, migrations.findLastIndex(isPending) + 1)];
}

/** Whether one of `changes` is about the same object or fact as the difference. */
export function isAmong(
  changes: readonly Difference[],
  difference: Difference,
  actual: Snapshot,
): boolean {
  const parent = actual.get(difference.object)?.parent;
  return changes.some((change) => {
    if (change.change !== "changed") {
      return change.object === difference.object || change.object === parent;
    }
    return (
      change.object === difference.object && "fact" in difference && change.fact === difference.fact
    );
  });
}

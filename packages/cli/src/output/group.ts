import { groupBy } from "@msdb/errors";
import { printable } from "./text.ts";

/** Groups the items that share a key. */
export function largestGroupsFirst<Item>(
  items: readonly Item[],
  keyOf: (item: Item) => string,
): Array<[Item, ...Item[]]> {
  return [...groupBy(items, keyOf).values()].sort((a, b) => b.length - a.length);
}

interface Failure {
  name: string;
  error: { kind: string; message: string; context: Readonly<Record<string, unknown>> } | null;
}

/** A thousand tenants that fail on one statement for one reason are one thing to read. */
export function causeOf({ name, error }: Failure): string {
  if (!error) return "";
  const { sqlstate, migration, file, line } = error.context;
  if (sqlstate || migration) return JSON.stringify([error.kind, sqlstate, migration, file, line]);
  return error.message.replaceAll(`"${printable(name)}"`, "");
}

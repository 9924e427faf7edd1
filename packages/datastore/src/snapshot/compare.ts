import type { SchemaObject, Snapshot } from "./snapshot.ts";

/** `object` is a snapshot's key. A fact that one side lacks is `undefined` there. */
export type Difference = { object: string } & (
  | { change: "missing" | "unexpected" }
  | { change: "changed"; fact: string; expected: string | undefined; actual: string | undefined }
);

/** The parts of a missing or unexpected object are not listed beside it. */
export function compareSnapshots(expected: Snapshot, actual: Snapshot): Difference[] {
  return [
    ...onlyIn(expected, actual).map((object): Difference => ({ object, change: "missing" })),
    ...onlyIn(actual, expected).map((object): Difference => ({ object, change: "unexpected" })),
    ...Array.from(expected).flatMap(([key, object]) => {
      const other = actual.get(key);
      return other ? compareObjects(key, object, other) : [];
    }),
  ];
}

function onlyIn(snapshot: Snapshot, other: Snapshot): string[] {
  // What stands in an unexpected schema is news. The columns of an unexpected table are not.
  const isReported = ({ parent, inExtension }: SchemaObject): boolean =>
    !inExtension && (parent === undefined || other.has(parent) || parent.startsWith("schema "));
  return Array.from(snapshot)
    .filter(([key, object]) => !other.has(key) && isReported(object))
    .map(([key]) => key);
}

function compareObjects(object: string, left: SchemaObject, right: SchemaObject): Difference[] {
  const expected = { ...left.facts, ...columnOrder(left, right) };
  const actual = { ...right.facts, ...columnOrder(right, left) };
  return Object.keys({ ...expected, ...actual })
    .filter((fact) => expected[fact] !== actual[fact])
    .map((fact) => ({
      object,
      change: "changed",
      fact,
      expected: expected[fact],
      actual: actual[fact],
    }));
}

/** Of the columns that both have, so that an added column is not also a change of order. */
function columnOrder(object: SchemaObject, other: SchemaObject): Record<string, string> {
  const shared = new Set(other.columns);
  const names = object.columns
    .filter((key) => shared.has(key))
    .map((key) => key.slice(`column ${object.name}.`.length));
  return { "column order": names.join(", ") };
}

import { keyOf, type SchemaObject, type Snapshot } from "../snapshot/snapshot.ts";

/** Facts that every partition has in its own way. */
const PLACEMENT = ["partition bound", "parent", "partition key"];
/** What CREATE TABLE gives a partition, whatever its parent has. */
const DEFAULTS: Readonly<Record<string, string>> = {
  "row security": "false",
  "forced row security": "false",
  "replica identity": "default",
  "access method": '"heap"',
};

const partsBySnapshot = new WeakMap<Snapshot, Map<string | undefined, SchemaObject[]>>();

/** Whether a table is a partition with nothing of its own: all that it has, its parent has too. */
export function isPlainPartition(snapshot: Snapshot, key: string): boolean {
  const partition = snapshot.get(key);
  if (partition?.facts["partition bound"] === undefined) return false;
  const parent = snapshot.get(keyOf({ kind: "table", name: partition.facts.parent ?? "" }));
  if (!parent) return false;

  const isShared = ([fact, value]: [string, string]): boolean =>
    fact.startsWith("grant to ")
      ? isUsualGrant(snapshot, parent, fact, value)
      : PLACEMENT.includes(fact) || value === parent.facts[fact] || value === DEFAULTS[fact];
  return (
    Object.entries(partition.facts).every(isShared) &&
    partsOf(snapshot, key).every((part) => isInherited(snapshot, part, partition, parent))
  );
}

/** The parent has the same grant, or default privileges give it to every new table. */
function isUsualGrant(
  snapshot: Snapshot,
  parent: SchemaObject,
  fact: string,
  privileges: string,
): boolean {
  if (fact === "grant to its owner") return true;
  const defaults = [...partsOf(snapshot, undefined), ...partsOf(snapshot, parent.parent)].filter(
    ({ kind, name }) => kind === "default privileges" && name.endsWith(" on tables"),
  );
  const usual = [parent, ...defaults].flatMap(({ facts }) => facts[fact]?.split(", ") ?? []);
  return privileges.split(", ").every((privilege) => usual.includes(privilege));
}

function isInherited(
  snapshot: Snapshot,
  part: SchemaObject,
  partition: SchemaObject,
  parent: SchemaObject,
): boolean {
  if (part.kind === "index") return part.facts.parent !== undefined;
  const asParents = (text: string): string => text.replaceAll(partition.name, () => parent.name);
  // The copy of a key has a name of its own.
  const candidates =
    part.kind === "constraint"
      ? partsOf(snapshot, keyOf(parent)).filter(({ kind }) => kind === "constraint")
      : [snapshot.get(asParents(keyOf(part)))];
  return candidates.some((candidate) =>
    Object.entries(part.facts).every(
      ([fact, value]) => candidate?.facts[fact] === asParents(value),
    ),
  );
}

function partsOf(snapshot: Snapshot, key: string | undefined): SchemaObject[] {
  let parts = partsBySnapshot.get(snapshot);
  if (!parts) {
    parts = new Map();
    for (const object of snapshot.values()) {
      if (!parts.get(object.parent)?.push(object)) parts.set(object.parent, [object]);
    }
    partsBySnapshot.set(snapshot, parts);
  }
  return parts.get(key) ?? [];
}

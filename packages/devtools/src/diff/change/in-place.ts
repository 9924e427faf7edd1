import type { Fact, StableId } from "@supabase/pg-delta/core";
import { quoted, suffixed } from "../sql-text.ts";
import {
  alterColumn,
  alterTable,
  type ChangeStatement,
  factsOf,
  isSame,
  locks,
  nameOf,
  objectOf,
  type Pair,
  pathOf,
  rewrites,
  scans,
} from "./facts.ts";

/**
 * What can be altered in place, where pg-delta would drop an object and make it again. These
 * statements run first, and the schemas are compared again after them.
 */
export function inPlaceStatements(pair: Pair): ChangeStatement[] {
  return [
    ...renamedConstraints(pair),
    ...renamedIndexes(pair),
    ...renamedSequences(pair),
    ...changedParents(pair),
    ...retiredDomains(pair),
    ...droppedExpressions(pair),
    ...newExpressions(pair),
  ];
}

/** Pairs each object that is gone with a new object that differs only in its name. */
function renamed<Item extends Fact>(
  { before, after }: Pair,
  [olds, news]: [Item[], Item[]],
  keyOf: (fact: Item) => unknown,
): Array<[Item, Item]> {
  const added = news.filter(({ id }) => !before.facts.has(id));
  return olds.flatMap((old): Array<[Item, Item]> => {
    if (after.facts.has(old.id) || keyOf(old) === null) return [];
    const key = JSON.stringify(keyOf(old));
    const index = added.findIndex(
      (fact) => isSame(fact.parent, old.parent) && JSON.stringify(keyOf(fact)) === key,
    );
    return index < 0 ? [] : [[old, added.splice(index, 1)[0] as Item]];
  });
}

function renamedConstraints(pair: Pair): ChangeStatement[] {
  const olds = factsOf(pair.before.facts, "constraint").filter((it) => it.parent?.kind === "table");
  const news = factsOf(pair.after.facts, "constraint");
  return renamed(pair, [olds, news], ({ payload }) => payload.def).map(([{ id }, to]) => ({
    sql: `${alterTable(id)} RENAME CONSTRAINT ${quoted(id.name)} TO ${quoted(to.id.name)}`,
  }));
}

/** The definition of an index without its name. */
export function indexShape(definition: string): string {
  return definition.replace(/INDEX (?:"(?:[^"]|"")*"|\S+) ON /, "INDEX ON ");
}

function renamedIndexes(pair: Pair): ChangeStatement[] {
  const [olds, news] = [factsOf(pair.before.facts, "index"), factsOf(pair.after.facts, "index")];
  return renamed(pair, [olds, news], ({ payload }) => indexShape(String(payload.def))).map(
    ([{ id }, to]) => ({
      sql: `ALTER INDEX ${quoted(id.schema, id.name)} RENAME TO ${quoted(to.id.name)}`,
    }),
  );
}

function renamedSequences(pair: Pair): ChangeStatement[] {
  const olds = factsOf(pair.before.facts, "sequence");
  const news = factsOf(pair.after.facts, "sequence");
  return renamed(pair, [olds, news], ({ payload }) => payload.ownedBy).map(([{ id }, to]) => ({
    sql: `ALTER SEQUENCE ${quoted(id.schema, id.name)} RENAME TO ${quoted(to.id.name)}`,
  }));
}

/** All tables leave their parents before any joins one, so that two partitions can trade a range. */
function changedParents({ before, after }: Pair): ChangeStatement[] {
  const leaving: ChangeStatement[] = [];
  const joining: ChangeStatement[] = [];
  for (const { id, payload } of factsOf(after.facts, "table")) {
    const old = before.facts.get(id)?.payload;
    if (!old) continue;
    const [from, to] = [parentIn(old), parentIn(payload)];
    const isSameParent = from === to || isSame(from, to);
    if (isSameParent && old.partitionBound === payload.partitionBound) continue;
    if (to && !before.facts.has(to)) continue;
    const name = quoted(id.schema, id.name);
    const [oldParent, parent] = [from, to].map((each) => each && quoted(...pathOf(each)));
    if (oldParent && old.partitionBound) {
      leaving.push({
        sql: `ALTER TABLE ${oldParent} DETACH PARTITION ${name}`,
        blocks: locks(from as StableId),
      });
    } else if (oldParent) leaving.push({ sql: `ALTER TABLE ${name} NO INHERIT ${oldParent}` });
    if (parent && payload.partitionBound) {
      const sql = `ALTER TABLE ${parent} ATTACH PARTITION ${name} ${payload.partitionBound}`;
      joining.push({ sql, blocks: scans(id) });
    } else if (parent) joining.push({ sql: `ALTER TABLE ${name} INHERIT ${parent}` });
  }
  return [...leaving, ...joining];
}

function parentIn({ parentTable }: Fact["payload"]): StableId | undefined {
  if (!parentTable) return undefined;
  return { kind: "table", ...(parentTable as { schema: string; name: string }) };
}

/** A domain cannot take a new base type. Under another name, it makes way for a new domain. */
function retiredDomains({ before, after }: Pair): ChangeStatement[] {
  return factsOf(after.facts, "domain").flatMap(({ id, payload }) => {
    const old = before.facts.get(id)?.payload;
    if (!old || (old.baseType === payload.baseType && old.collation === payload.collation))
      return [];
    const aside = quoted(suffixed(id.name, "__old"));
    return { sql: `ALTER DOMAIN ${quoted(id.schema, id.name)} RENAME TO ${aside}` };
  });
}

/** A stored generated column that becomes a plain column keeps its values. */
function droppedExpressions({ before, after }: Pair): ChangeStatement[] {
  return factsOf(after.facts, "column")
    .filter(({ id, payload }) => {
      return payload.generatedExpr === null && objectOf(before, id)?.facts.generated === "stored";
    })
    .map(({ id }) => ({ sql: `${alterColumn(id)} DROP EXPRESSION` }));
}

/** PostgreSQL 17 can give a generated column a new expression, and so keep its position. */
function newExpressions({ before, after }: Pair): ChangeStatement[] {
  if (after.majorVersion < 17) return [];
  return factsOf(after.facts, "column").flatMap(({ id, parent, payload }) => {
    const old = before.facts.get(id)?.payload;
    const [from, to] = [objectOf(before, id)?.facts, objectOf(after, id)?.facts];
    if (!old || !to?.generated || from?.generated !== to.generated) return [];
    if (old.generatedExpr === payload.generatedExpr || old.type !== payload.type) return [];
    const isReady = (other: StableId): boolean =>
      before.facts.has(other) && before.facts.hashOf(other) === after.facts.hashOf(other);
    if (!after.facts.outgoingEdges(id).every((edge) => isSame(edge.to, id) || isReady(edge.to)))
      return [];
    return {
      sql: `${alterColumn(id)} SET EXPRESSION AS (${payload.generatedExpr})`,
      warning: `The new expression of ${nameOf(id)} needs PostgreSQL 17 or newer.`,
      blocks: to.generated === "stored" ? rewrites(parent as StableId) : undefined,
    };
  });
}

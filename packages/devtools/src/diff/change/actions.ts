import { toError } from "@msdb/errors";
import {
  buildFactBase,
  type DependencyEdge,
  encodeId,
  type Fact,
  type FactBase,
  type StableId,
} from "@supabase/pg-delta/core";
import { type Action, plan } from "@supabase/pg-delta/plan";
import { DiffError, WRITE_BY_HAND } from "../errors.ts";
import type { Schema } from "../scratch/schema.ts";
import { keepsEquality } from "./column-type.ts";
import { columnsOf, factsOf, isSame, objectOf, type Pair, type PartId } from "./facts.ts";

/** pg-delta's plan. Its input is adjusted where it would order or choose statements wrongly. */
export function planActions(pair: Pair): Action[] {
  const { before, after } = pair;
  const rebuilt = new Set(rebuiltWithColumns(pair).map(encodeId));
  const olds = before.facts.facts().map((fact) => {
    const adjusted = adjust(fact, before);
    return rebuilt.has(encodeId(fact.id)) ? outdated(adjusted) : adjusted;
  });
  const news = after.facts.facts().map((fact) => adjust(fact, after));
  const grantees = [...olds, ...news].flatMap(({ id, payload }) => [
    ...("grantee" in id ? [id.grantee] : []),
    ...(id.kind === "defaultPrivilege" ? [id.role] : []),
    ...(id.kind === "policy" ? (payload.roles as string[]) : []),
  ]);
  try {
    const from = buildFactBase(olds, [...before.facts.edges]);
    const to = buildFactBase(news, orderedEdges(pair));
    return plan(from, to, { scope: "database", assumedRoles: [...new Set(grantees)] }).actions;
  } catch (cause) {
    const message = `msdb cannot write this change: ${toError(cause).message}\n${WRITE_BY_HAND}`;
    throw new DiffError("cannot_write", message, { cause });
  }
}

function adjust(fact: Fact, schema: Schema): Fact {
  const { id, payload } = fact;
  if (id.kind === "constraint") {
    // Otherwise a constraint that only becomes valid counts as another constraint.
    return {
      ...fact,
      payload: { ...payload, def: String(payload.def).replace(/ NOT VALID$/, "") },
    };
  }
  if (id.kind === "index") {
    // ON ONLY would leave the partitions without the index.
    return {
      ...fact,
      payload: { ...payload, def: String(payload.def).replace(" ON ONLY ", " ON ") },
    };
  }
  if (id.kind !== "column") return fact;
  // pg-delta drops a column for a new collation, but alters it for a new type.
  const type = `${payload.type}${payload.collation ? ` COLLATE ${payload.collation}` : ""}`;
  const generated = objectOf(schema, id)?.facts.generated?.toUpperCase();
  if (!generated) return { ...fact, payload: { ...payload, type, collation: null } };
  // As a part of the type, the expression can be virtual, and stays within CREATE TABLE.
  const clause = `${type} GENERATED ALWAYS AS (${payload.generatedExpr}) ${generated}`;
  return { ...fact, payload: { ...payload, type: clause, collation: null, generatedExpr: null } };
}

/** A fact that pg-delta can only drop and make again. */
function outdated(fact: Fact): Fact {
  const { kind } = fact.id;
  const isRoutine = kind === "function" || kind === "procedure";
  const attribute = kind === "column" ? "generatedExpr" : isRoutine ? "language" : "def";
  return { ...fact, payload: { ...fact.payload, [attribute]: "outdated" } };
}

/** Generated columns that change, and all that keeps a column from taking a new type. */
function rebuiltWithColumns({ before, after }: Pair): StableId[] {
  return factsOf(before.facts, "column").flatMap(({ id, payload }) => {
    const wanted = after.facts.get(id)?.payload;
    if (!wanted) return [];
    const [from, to] = [objectOf(before, id)?.facts, objectOf(after, id)?.facts];
    const isRetyped = wanted.type !== payload.type || wanted.collation !== payload.collation;
    const isAlike = from?.generated === to?.generated && from?.default === to?.default;
    if ((from?.generated || to?.generated) && !isAlike) return [id];
    const losesLabels = before.facts
      .outgoingEdges(id)
      .some(({ to }) => isRemadeEnum(to, { before, after }));
    if (!isRetyped && !losesLabels) return [];
    return before.facts
      .incomingEdges(id)
      .map((edge) => edge.from)
      .filter((dependent) => {
        if (["trigger", "function", "procedure", "column"].includes(dependent.kind)) return true;
        const isForeignKey = before.facts.get(dependent)?.payload.type === "f";
        return isForeignKey && (losesLabels || !keepsEquality(`${payload.type}`, `${wanted.type}`));
      });
  });
}

/** An enum can only gain values. For any other change, its columns move to a new type. */
function isRemadeEnum(id: StableId, { before, after }: Pair): boolean {
  const [olds, news] = [before, after].map(({ facts }) => facts.get(id)?.payload.values);
  if (!Array.isArray(olds) || !Array.isArray(news)) return false;
  return JSON.stringify(news.filter((label) => olds.includes(label))) !== JSON.stringify(olds);
}

/** Further dependencies, by which new columns come in their order, and within CREATE TABLE. */
function orderedEdges({ before, after }: Pair): DependencyEdge[] {
  const added: DependencyEdge[] = [];
  const newTables = new Set<string>();
  for (const table of factsOf(after.facts, "table")) {
    const isNew = !before.facts.has(table.id);
    if (isNew) newTables.add(encodeId(table.id));
    const columns = columnsOf(after.facts, table.id).filter(({ id }) => !before.facts.has(id));
    for (const [index, { id }] of columns.entries()) {
      const previous = columns[index - 1]?.id;
      const needsNext =
        previous && !isNew && reaches(after.facts, previous, (it) => isSame(it, id));
      if (previous && !needsNext) added.push({ from: id, to: previous, kind: "depends" });
      if (!isNew) continue;
      for (const to of prerequisites(after.facts, id)) {
        added.push({ from: table.id, to, kind: "depends" });
      }
    }
  }
  const withinNewTable = ({ from, to }: DependencyEdge): boolean => {
    const table = from.kind === "column" && to.kind === "column" && after.facts.get(from)?.parent;
    return !!table && newTables.has(encodeId(table));
  };
  return [...after.facts.edges.filter((edge) => !withinNewTable(edge)), ...added];
}

/** What a column and its default need, unless that needs the column's table in turn. */
function prerequisites(base: FactBase, column: PartId): StableId[] {
  const table = base.get(column)?.parent;
  const isOfTable = (id: StableId): boolean =>
    isSame(id, table) || isSame(base.get(id)?.parent, table);
  return [column, { ...column, kind: "default" as const }]
    .flatMap((id) => base.outgoingEdges(id).map((edge) => edge.to))
    .filter((id) => !isOfTable(id) && !reaches(base, id, isOfTable));
}

function reaches(base: FactBase, start: StableId, isGoal: (id: StableId) => boolean): boolean {
  const seen = new Map([[encodeId(start), start]]);
  for (const id of seen.values()) {
    for (const { to } of base.outgoingEdges(id)) {
      if (isGoal(to)) return true;
      seen.set(encodeId(to), to);
    }
  }
  return false;
}

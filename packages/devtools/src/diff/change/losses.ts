import type { Fact, StableId } from "@supabase/pg-delta/core";
import type { Action } from "@supabase/pg-delta/plan";
import { DiffError, listing, WRITE_BY_HAND } from "../errors.ts";
import { shown } from "../sql-text.ts";
import { columnsOf, factsOf, isSame, nameOf, objectOf, type Pair, pathOf } from "./facts.ts";
import { formatRename } from "./renames.ts";

/** Something that holds data, and that a change drops. */
export interface Loss {
  /** Such as `column shop.orders.note`. */
  object: string;
  /** The `--rename` that would keep it, if the sources have something like it under a new name. */
  rename?: string;
}

export function lossesOf(actions: readonly Action[], pair: Pair): Loss[] {
  const dropped = actions.flatMap(({ verb, destroys }) => (verb === "drop" && destroys[0]) || []);
  const taken = new Set<Fact>();
  const losses = dropped.flatMap((id): Loss[] => {
    if (!["table", "column", "typeAttribute"].includes(id.kind)) return [];
    const kind = id.kind === "table" ? "table" : "column";
    const wanted = objectOf(pair.after, { ...id, kind } as StableId);
    if (wanted && !wanted.facts.generated) throw cannotKeep(id, kind);
    if (wanted && objectOf(pair.before, id)?.facts.generated) return remadeColumn(id, pair);
    if (wanted) return [{ object: `the values of column ${nameOf(id)}, which becomes generated` }];
    const twin = candidatesFor(id, pair).find((fact) => !taken.has(fact));
    if (twin) taken.add(twin);
    const rename = twin && formatRename({ from: pathOf(id), to: pathOf(twin.id) });
    return [{ object: `${kind} ${nameOf(id)}`, rename }];
  });
  return [...losses, ...replacedSequences(pair), ...replacedLabels(pair)];
}

export function assertAllowed(losses: readonly Loss[], allowed: readonly string[]): void {
  const refused = losses.filter(({ object }) => !allowed.includes(object));
  if (refused.length === 0) return;
  const lines = refused.map(({ object, rename }) => {
    const argument = rename?.includes('"') ? `'${rename}'` : rename;
    return rename ? `${object} (if it was renamed: the option \`renames\` ${argument})` : object;
  });
  const problem = "Nothing was written, because the change would drop data:";
  const renames = refused.flatMap(({ rename }) => rename ?? []);
  throw new DiffError(
    "would_drop",
    listing(problem, lines, "To drop it, use the option `allowDrop`."),
    {
      context: { objects: refused.map(({ object }) => object), renames },
    },
  );
}

/** A generated column that is made again computes its values again, but it comes last. */
function remadeColumn(id: StableId, { before, after }: Pair): Loss[] {
  const columns = columnsOf(after.facts, after.facts.get(id)?.parent as StableId);
  const later = columns.slice(columns.findIndex((column) => isSame(column.id, id)) + 1);
  if (!later.some((column) => before.facts.has(column.id))) return [];
  return [
    { object: `the position of column ${nameOf(id)}, which is generated and must be made again` },
  ];
}

function cannotKeep(id: StableId, kind: string): Error {
  const message =
    `PostgreSQL cannot alter ${kind} ${nameOf(id)} in this way, and making it again would lose ` +
    `its data. ${WRITE_BY_HAND}`;
  return new DiffError("cannot_write", message, { context: { object: `${kind} ${nameOf(id)}` } });
}

/** The new objects that may be the dropped object under another name, the likeliest first. */
function candidatesFor(id: StableId, { before, after }: Pair): Fact[] {
  const old = before.facts.get(id) as Fact;
  const names = (facts: Pair["after"]["facts"], table: StableId): string[] =>
    columnsOf(facts, table).map((column) => column.id.name);
  const likeness = (fact: Fact): number => {
    if (id.kind !== "table") {
      const isAlike = (key: string): number => Number(fact.payload[key] === old.payload[key]);
      return 1 + 2 * isAlike("type") + isAlike("_position");
    }
    const [olds, news] = [names(before.facts, id), names(after.facts, fact.id)];
    const shared = olds.filter((name) => news.includes(name)).length;
    return 2 * shared >= olds.length ? shared / Math.max(olds.length, news.length) : 0;
  };
  const siblings =
    id.kind === "table"
      ? factsOf(after.facts, "table")
      : after.facts.childrenOf(old.parent as StableId);
  return siblings
    .filter((fact) => fact.id.kind === id.kind && !before.facts.has(fact.id) && likeness(fact) > 0)
    .sort((a, b) => likeness(b) - likeness(a));
}

/** A sequence under a new name would start again, and repeat its numbers. */
function replacedSequences({ before, after }: Pair): Loss[] {
  const onlyIn = (own: Pair["after"], other: Pair["after"]): StableId[] =>
    factsOf(own.facts, "sequence")
      .filter(({ id, payload }) => !payload.ownedBy && !other.facts.has(id))
      .map(({ id }) => id);
  const added = onlyIn(after, before);
  return onlyIn(before, after).flatMap((id, index) => {
    const twin = added[index];
    if (!twin) return [];
    return {
      object: `sequence ${nameOf(id)}`,
      rename: formatRename({ from: pathOf(id), to: pathOf(twin) }),
    };
  });
}

/** A value that is only removed loses nothing: the change fails on a row that has it. */
function replacedLabels({ before, after }: Pair): Loss[] {
  return factsOf(after.facts, "type").flatMap(({ id, payload }) => {
    const olds = (before.facts.get(id)?.payload.values ?? []) as string[];
    const news = (payload.values ?? []) as string[];
    return olds.flatMap((label, index) => {
      const successor = news[index];
      if (news.includes(label) || successor === undefined || olds.includes(successor)) return [];
      const from = [id.schema, id.name, label];
      const rename = formatRename({ from, to: [id.schema, id.name, successor] });
      return { object: `enum value ${shown(...from)}`, rename };
    });
  });
}

import type { Bindings } from "@msdb/migration";
import { INSTANCE, type Piece, type Substitution, type TenantNames } from "../scratch/stand-ins.ts";
import type { Difference } from "../snapshot/compare.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";

/** A replay under stand-ins shows where in a schema the tenant's names belong. */
export interface Guide {
  snapshot: Snapshot;
  substitution: Substitution;
}

/** A binding of this length is taken to occur nowhere by chance. */
const DISTINCTIVE = 8;

/**
 * Writes `<ms_owner>` and the like for the tenant's names. Plain search and replace would not do:
 * a tenant may be called `a` or `public`.
 */
export function factorNames(
  differences: readonly Difference[],
  actual: Snapshot,
  guide: Guide,
  values: { names: TenantNames; bindings: Bindings },
): Difference[] {
  const { pieces, fill } = guide.substitution;
  const keys = new Map(Array.from(guide.snapshot.keys(), (key) => [fill(key), key]));
  const guess = guesser(guide, values.names, values.bindings);
  const factor = (text: string, model = ""): string => align(text, pieces(model), guess);

  function factorKey(key: string): string {
    const object = actual.get(key);
    if (keys.has(key) || !object) return factor(key, keys.get(key));
    const parent = guide.snapshot.get(keys.get(object.parent ?? "") ?? "");
    return `${object.kind} ${factor(object.name, parent?.name)}`;
  }

  return differences.map((difference) => {
    const object = factorKey(difference.object);
    if (difference.change !== "changed") return { ...difference, object };
    const facts = Object.entries(
      guide.snapshot.get(keys.get(difference.object) ?? "")?.facts ?? {},
    );
    const [fact, value] = facts.find(([name]) => fill(name) === difference.fact) ?? [];
    return {
      object,
      change: "changed",
      fact: factor(difference.fact, fact),
      expected: difference.expected && factor(difference.expected, value),
      actual: difference.actual && factor(difference.actual, value),
    };
  });
}

/** Follows the model from both ends for as long as the text does, and guesses in between. */
function align(text: string, model: readonly Piece[], guess: (text: string) => string): string {
  const pending = [...model];
  let [head, rest, tail] = ["", text, ""];
  const show = (piece: Piece): string => (piece.binding ? piece.shown : guess(piece.shown));
  // Pieces alternate, so each step takes a name, the text before it and one character after it.
  while (pending.length > 1) {
    const [before, name, after] = pending as [Piece, Piece, Piece];
    const start = before.filled + name.filled;
    if (!rest.startsWith(start) || rest[start.length] !== after.filled[0]) break;
    head += show(before) + show(name);
    rest = rest.slice(start.length);
    pending.splice(0, 2);
  }
  while (pending.length > 1) {
    const [before, name, after] = pending.slice(-3) as [Piece, Piece, Piece];
    const end = name.filled + after.filled;
    if (!rest.endsWith(end) || rest.at(-end.length - 1) !== before.filled.at(-1)) break;
    tail = show(name) + show(after) + tail;
    rest = rest.slice(0, rest.length - end.length);
    pending.splice(-2);
  }
  return head + guess(rest) + tail;
}

/** For text that the guide lacks: replaces a name only in forms that can mean nothing else. */
function guesser(guide: Guide, names: TenantNames, bindings: Bindings): (text: string) => string {
  const all = Array.from(guide.snapshot, ([key, { facts }]) => [key, Object.values(facts)])
    .flat(2)
    .join("\n");
  const rules: Array<{ text: string; pattern: string; shown: string }> = [];
  const add = (text: string, shown: string, pattern = word(text)): void => {
    rules.push({ text, pattern, shown });
  };
  const addUnlessCommon = (text: string, shown: string): void => {
    if (!new RegExp(word(text)).test(all)) add(text, shown);
  };

  for (const [binding, name] of Object.entries(names)) {
    if (binding === INSTANCE) continue;
    const quoted = `"${name.replaceAll('"', '""')}"`;
    if (binding !== "ms_database") {
      const role = escapeRegExp(quoted);
      add(quoted, `<${binding}>`, `^${role}$|(?<=\\b(?:to|by|of|role|for) )${role}`);
    }
    addUnlessCommon(name, `<${binding}>`);
  }
  for (const phrase of new Set(all.match(INSTANCE_PHRASE))) {
    const found = guide.substitution.pieces(phrase);
    if (!found.some((piece) => piece.binding === INSTANCE)) continue;
    addUnlessCommon(guide.substitution.fill(phrase), found.map((piece) => piece.shown).join(""));
  }
  for (const [binding, value] of Object.entries(bindings)) {
    if (value.length >= DISTINCTIVE) add(value, `<${binding}>`);
  }

  rules.sort((a, b) => b.text.length - a.text.length);
  const pattern = new RegExp(rules.map((rule) => `(${rule.pattern})`).join("|"), "g");
  return (text) =>
    text.replace(
      pattern,
      (...match: unknown[]) => rules[match.slice(1).findIndex(Boolean)]?.shown ?? "",
    );
}

/** A stand-in as a whole string, as a qualifier, or within a longer name. */
const INSTANCE_PHRASE = /'msdb_\w+'|"msdb_\w+"\.|\b(?:\w+msdb_\w+|msdb_[a-z0-9]+_\w+)/gi;

function word(text: string): string {
  const [left, right] = [/^\w/, /\w$/].map((edge) => edge.test(text));
  return `${left ? "(?<![A-Za-z0-9])" : ""}${escapeRegExp(text)}${right ? "(?![A-Za-z0-9])" : ""}`;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

import { diff3Merge, diffIndices } from "node-diff3";

/** Lines that both the user and the new generation have changed. */
export interface Conflict {
  /** Where they start in the user's file. */
  line: number;
  yours: string[];
  wanted: string[];
}

export interface Versions<Text> {
  /** As it was generated. */
  base: Text;
  /** As the user has it now. */
  yours: Text;
  /** As it would be generated today. */
  wanted: Text;
}

/** A word, a string or a sign, with the comma and the space before it. */
const TOKEN = /\s*(?:,\s*)?(?:'(?:[^']|'')*'|(?:"(?:[^"\\]|\\.)*"|[\w.])+|\S)/g;

/** Applies the step from `base` to `wanted` to the user's text. Use the text only without conflicts. */
export function mergeEdits(texts: Versions<string>): { text: string; conflicts: Conflict[] } {
  const [yours = [], base = [], wanted = []] = [texts.yours, texts.base, texts.wanted].map((text) =>
    text.split("\n"),
  );
  const regions = diff3Merge(yours, base, wanted);
  const lines: string[] = [];
  const conflicts: Conflict[] = [];
  for (const [index, { ok, conflict }] of regions.entries()) {
    if (!conflict) {
      lines.push(...(ok ?? []));
      continue;
    }
    const region = { base: conflict.o, yours: conflict.a, wanted: conflict.b };
    const around = { before: lines.at(-1) ?? "", after: regions[index + 1]?.ok?.[0] ?? "" };
    const merged = bothStatements(region) ?? bothListItems(region, around);
    if (merged) lines.push(...merged);
    else conflicts.push({ line: conflict.aIndex + 1, yours: region.yours, wanted: region.wanted });
  }
  return { text: lines.join("\n"), conflicts };
}

/** Whether `yours` has all of `base`, whatever it adds. */
export function onlyAdds(base: string, yours: string): boolean {
  const hunks = diffIndices(keysOf(tokensOf(base)), keysOf(tokensOf(yours)));
  return hunks.every(({ buffer1: [, removed] }) => removed === 0);
}

/** Keeps whole statements and comments that the user added where the new text adds lines too. */
function bothStatements({ base, yours, wanted }: Versions<string[]>): string[] | undefined {
  const isComment = (line: string): boolean => /^\s*(--.*)?$/.test(line);
  const endsStatement = (lines: string[]): boolean =>
    lines.findLast((line) => !isComment(line))?.endsWith(";") ?? true;
  const canJoin = yours.every(isComment) || (endsStatement(yours) && endsStatement(wanted));
  return base.length === 0 && canJoin ? [...yours, ...wanted] : undefined;
}

/**
 * Keeps the items that the user added to a list, such as a column in an INSERT. They go after the
 * new text's items in every list, so a list of columns and its list of values stay in step.
 */
function bothListItems(
  region: Versions<string[]>,
  { before, after }: { before: string; after: string },
): string[] | undefined {
  const [base = [], yours = [], wanted = []] = [region.base, region.yours, region.wanted].map(
    (lines) => tokensOf([before, ...lines, after].join("\n")),
  );
  const changes = diffIndices(keysOf(base), keysOf(wanted));
  const newKeys = changes.flatMap(({ buffer2Content }) => buffer2Content);
  const result = [...wanted];
  for (const addition of diffIndices(keysOf(base), keysOf(yours)).toReversed()) {
    const [[place, removed], [start, length]] = [addition.buffer1, addition.buffer2];
    const keys = addition.buffer2Content;
    if (removed > 0 || !keys[0]?.startsWith(",")) return undefined;
    const isWantedToo = newKeys.some((_, at) =>
      keys.every((key, index) => newKeys[at + index] === key),
    );
    if (isWantedToo) continue;

    const touches = changes.some(
      ({ buffer1: [from, count] }) => count > 0 && from <= place && place <= from + count,
    );
    if (touches || namesOf(keys).some((name) => namesOf(newKeys).includes(name))) return undefined;
    const shift = changes
      .filter(({ buffer1: [from] }) => from <= place)
      .reduce((sum, { buffer1, buffer2 }) => sum + buffer2[1] - buffer1[1], 0);
    result.splice(place + shift, 0, ...yours.slice(start, start + length));
  }

  // The lines around the region only gave it context, and are not for this merge to change.
  const text = result.join("");
  const [head, tail] = [`${before}\n`, after === "" ? "" : `\n${after}`];
  if (!text.startsWith(head) || !text.endsWith(tail)) return undefined;
  const lines = text.slice(head.length, text.length - tail.length).split("\n");
  const blankEnd =
    after === "" ? region.wanted.slice(region.wanted.findLastIndex(Boolean) + 1) : [];
  return [...lines, ...blankEnd];
}

/** What each list item is about. Two different items of one name cannot both stay. */
function namesOf(keys: readonly string[]): string[] {
  return keys.flatMap((key, index) => {
    if (!key.startsWith(",") || /^,("|\d)/.test(key)) return [];
    return keys.slice(index, index + ({ ",CONSTRAINT": 2, ",{": 4 }[key] ?? 1)).join(" ");
  });
}

function tokensOf(text: string): string[] {
  return text.match(TOKEN) ?? [];
}

function keysOf(tokens: readonly string[]): string[] {
  return tokens.map((token) => token.trimStart().replace(/^,\s*/, ","));
}

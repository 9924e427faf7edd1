/** TOML's four kinds of string, a comment, or any other visible character. */
const TOKEN =
  /"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\r\n]*|\S/g;

const LINE_WIDTH = 100;

interface List {
  open: number;
  close: number;
  items: Array<{ start: number; end: number }>;
  hasLastComma: boolean;
}

/**
 * Adds items to the TOML list whose key starts at the index `key`, in that list's own layout. A
 * list on one line is broken up only when the line would grow too long.
 */
export function appendToList(text: string, key: number, items: string[], eol: string): string {
  const list = scanList(text, key);
  const { open, close, hasLastComma } = list;
  const last = list.items.at(-1);
  const end = last?.end ?? open + 1;
  const outer = indentAt(text, key);

  if (!/[\r\n]/.test(text.slice(open, close))) {
    const added = (last ? ", " : "") + items.join(", ");
    const fits = close - lineStart(text, open) + added.length < LINE_WIDTH;
    if (fits) return text.slice(0, end) + added + text.slice(end);
    const all = [...list.items.map((item) => text.slice(item.start, item.end)), ...items];
    const lines = all.map((item) => `${eol}${outer}  ${item},`).join("");
    return text.slice(0, open + 1) + lines + eol + outer + text.slice(close);
  }

  const ownLine = list.items.findLast(({ start }) => lineStart(text, start) > open);
  const indent = ownLine ? indentAt(text, ownLine.start) : `${outer}  `;
  const at = text.slice(0, close).trimEnd().length;
  const lines = items.map((item) => eol + indent + item).join(",");
  const [before, after] = last && !hasLastComma ? [",", ""] : ["", ","];
  return text.slice(0, end) + before + text.slice(end, at) + lines + after + text.slice(at);
}

/** Puts an item before the item at `index`, in the list's own layout. */
export function insertInList(
  text: string,
  key: number,
  index: number,
  item: string,
  eol: string,
): string {
  const start = scanList(text, key).items[index]?.start ?? key;
  const indent = indentAt(text, start);
  const gap = lineStart(text, start) + indent.length === start ? eol + indent : " ";
  return `${text.slice(0, start)}${item},${gap}${text.slice(start)}`;
}

/** Takes out the item at `index` with its comma, and its line if nothing else stands there. */
export function removeFromList(text: string, key: number, index: number): string {
  const { start = key, end = key } = scanList(text, key).items[index] ?? {};
  const [before, after] = [text.slice(0, start), text.slice(end).replace(/^[ \t]*,[ \t]*/, "")];
  if (after.startsWith("]")) return before.replace(/, *$/, "") + after;
  return (/^[\r\n]/.test(after) ? before.replace(/(\r*\n|\r)[ \t]*$/, "") : before) + after;
}

/** The index after the list's closing bracket. */
export function endOfList(text: string, key: number): number {
  return scanList(text, key).close + 1;
}

function scanList(text: string, key: number): List {
  const list: List = { open: key, close: text.length, items: [], hasLastComma: true };
  let depth = 0;
  for (const { 0: token, index } of text.slice(key).matchAll(TOKEN)) {
    const start = key + index;
    if (token.startsWith("#")) continue;
    if (depth === 1 && token === "]") return { ...list, close: start };
    if (depth === 0) list.open = start;
    else if (depth === 1 && token === ",") list.hasLastComma = true;
    else {
      const item = list.hasLastComma ? undefined : list.items.pop();
      list.items.push({ start: item?.start ?? start, end: start + token.length });
      list.hasLastComma = false;
    }
    if (token === "[" || token === "{") depth++;
    if (token === "]" || token === "}") depth--;
  }
  return list;
}

function lineStart(text: string, at: number): number {
  return Math.max(text.lastIndexOf("\n", at), text.lastIndexOf("\r", at)) + 1;
}

function indentAt(text: string, at: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, at)))?.[0] ?? "";
}

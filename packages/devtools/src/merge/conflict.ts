export type Side = "ours" | "theirs";

/** One of git's conflicts. With `merge.conflictStyle = diff3`, the base stands between the sides. */
const CONFLICT =
  /^<{7}(?: .*)?\n([\s\S]*?)(?:^\|{7}(?: .*)?\n[\s\S]*?)?^={7}\n([\s\S]*?)^>{7}(?: .*)?$\n?/gm;

/** A file as each branch would have it, with all that git merged by itself. Nothing without a conflict. */
export function sidesOf(text: string): Record<Side, string> | undefined {
  const [ours, theirs] = [text.replace(CONFLICT, "$1"), text.replace(CONFLICT, "$2")];
  return ours === text ? undefined : { ours, theirs };
}

/** A TOML file, cut before each `[[name]]` and the comments that stand right above it. */
export function tablesOf(text: string, name: string): { head: string; tables: string[] } {
  const start = new RegExp(`(?:^[ \\t]*#.*\\n)*^[ \\t]*\\[\\[[ \\t]*${name}[ \\t]*\\]\\]`, "gm");
  const cuts = Array.from(text.matchAll(start), ({ index }) => index);
  return {
    head: text.slice(0, cuts[0]),
    tables: cuts.map((cut, index) => text.slice(cut, cuts[index + 1])),
  };
}

export function joinTables(head: string, tables: readonly string[]): string {
  const parts = [head, ...tables].map((part) => part.trimEnd()).filter((part) => part !== "");
  return `${parts.join("\n\n")}\n`;
}

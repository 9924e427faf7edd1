import { printable, printableLines } from "@msdb/errors";

export { printable, printableLines };

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first few names, and how many more there are. */
export function someOf(names: readonly string[], total: number = names.length, most = 5): string {
  const shown = names.slice(0, most).map(printable);
  return shown.join(", ") + (total > shown.length ? ` and ${total - shown.length} more` : "");
}

export function indent(text: string, prefix = "  "): string {
  return text.replace(/^(?=.)/gm, prefix);
}

/** Joins the parts that are not empty, with a blank line between them. */
export function paragraphs(...parts: ReadonlyArray<string | false | undefined>): string {
  return parts.filter(Boolean).join("\n\n");
}

/** A word of a command that people may copy into a shell. */
export function shellWord(text: string): string {
  return /^[\w.,:@/+-]+$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;
}

import type { Span } from "../pages/page.ts";

/** An underscore within a word means nothing, and names are full of them. */
const SPECIAL = /[\\`*[\]<>&|~#$!{}]|(?<![a-z\d])_|_(?![a-z\d])/gi;

/** Renderers make links of such words even when they are escaped, but never within code. */
const LINK_LIKE = /:\/\/|\/\/\w|www\.|@|mailto:|xmpp:/i;

/** Spans as one line of Markdown. `root` leads from the page to the site's root. */
export function renderSpans(spans: readonly Span[], root = "", inTable = false): string {
  const line = spans
    .map(({ text, style, strong, link }, index) => {
      const flat = text.replace(/[\s\p{Cc}]+/gu, " ");
      let markdown = style === "code" ? codeSpan(flat, inTable) : plainText(flat, inTable);
      if (strong) markdown = markdown.replace(/\S(.*\S)?/, "**$&**");
      if (link) markdown = `[${markdown}](${root}${link.path}.md)`;
      const apart = index > 0 && (style === "badge" || spans[index - 1]?.style === "badge");
      return apart ? ` · ${markdown}` : markdown;
    })
    .reduce(append, "");
  // What is harmless within a line can open a list or underline a heading at its start.
  return line
    .trim()
    .replace(/^[-+=:]/, "\\$&")
    .replace(/^(\d+)([.)])/, "$1\\$2");
}

export function fenced(language: string, text: string): string {
  const fence = "`".repeat(Math.max(3, longestRun(text) + 1));
  return `${fence}${language}\n${text.replace(/\r\n?/g, "\n").trimEnd()}\n${fence}`;
}

function plainText(text: string, inTable: boolean): string {
  return text.replace(/\S+/g, (word) =>
    LINK_LIKE.test(word) ? codeSpan(word, inTable) : word.replace(SPECIAL, "\\$&"),
  );
}

function codeSpan(text: string, inTable: boolean): string {
  if (text.trim() === "") return text;
  const ticks = "`".repeat(longestRun(text) + 1);
  // Renderers disagree on whether `\\|` ends a cell, so a joiner keeps the two apart.
  const body = inTable ? text.replaceAll("\\|", "\\\u2060|").replaceAll("|", "\\|") : text;
  return ticks === "`" ? `\`${body}\`` : `${ticks} ${body} ${ticks}`;
}

/** Two runs of backticks that touched would be read as one, and open no code span. */
function append(line: string, next: string): string {
  return line.endsWith("`") && next.startsWith("`") ? `${line} ${next}` : line + next;
}

function longestRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

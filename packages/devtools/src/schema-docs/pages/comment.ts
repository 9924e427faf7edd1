import MarkdownIt, { type Token } from "markdown-it";
import type { Span } from "./page.ts";

export type Prose =
  | { type: "paragraph"; spans: Span[] }
  | { type: "code"; text: string }
  | { type: "list" /** Of a numbered list. */; start?: number; items: Prose[][] };

const MAX_NESTING = 20;

/** Knows what the comment generators write. HTML, links, images and headings stay text. */
const parser = new MarkdownIt("zero", { maxNesting: MAX_NESTING }).enable([
  "list",
  "fence",
  "emphasis",
  "backticks",
]);

/** Each format prints the result with its own escaping, so no markup passes through as written. */
export function parseComment(comment: string): Prose[] {
  const tokens = parser.parse(comment, {});
  // The parser drops whatever lies deeper.
  if (tokens.some(({ level }) => level >= MAX_NESTING - 1))
    return [{ type: "code", text: comment }];
  return proseUntilClose(tokens.values());
}

/** The first paragraph, which by convention describes the object. */
export function summaryOf(comment: string): Span[] {
  const [first] = parseComment(comment);
  return first?.type === "paragraph" ? first.spans : [];
}

function proseUntilClose(tokens: Iterable<Token>): Prose[] {
  const prose: Prose[] = [];
  for (const token of tokens) {
    if (token.type === "list_item_close") break;
    if (token.type === "inline") prose.push({ type: "paragraph", spans: spansOf(token) });
    if (token.type === "fence") {
      // Only a word names a language. More than that is the author's text.
      const info = /^\w*$/.test(token.info.trim()) ? "" : `${token.info}\n`;
      prose.push({ type: "code", text: `${info}${token.content}`.trimEnd() });
    }
    if (token.type.endsWith("_list_open")) {
      const start = token.tag === "ol" ? Number(token.attrGet("start") ?? 1) : undefined;
      prose.push({ type: "list", start, items: itemsUntilClose(tokens) });
    }
  }
  return prose;
}

function itemsUntilClose(tokens: Iterable<Token>): Prose[][] {
  const items: Prose[][] = [];
  for (const token of tokens) {
    if (token.type !== "list_item_open") break;
    items.push(proseUntilClose(tokens));
  }
  return items;
}

/** Only `**` counts as emphasis: in `2*3*4` and `__name__` the marks are a part of the text. */
function spansOf({ children }: Token): Span[] {
  const spans: Span[] = [];
  let depth = 0;
  for (const { type, markup, content, nesting } of children ?? []) {
    const strong = depth > 0;
    const last = spans.at(-1);
    const text = nesting === 0 ? content : markup;
    if (markup === "**") depth += nesting;
    else if (type === "code_inline") spans.push({ text, strong, style: "code" });
    else if (last && !last.style && last.strong === strong) last.text += text;
    else if (text !== "") spans.push({ text, strong });
  }
  return spans;
}

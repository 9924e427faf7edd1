import type { Graph } from "./graph.ts";

// What a page says, in no particular format. Every string in it is plain text, except that a
// `comment` may hold the little Markdown that `parseComment` knows.

export interface Span {
  text: string;
  style?: "code" | "badge";
  strong?: boolean;
  link?: Link;
}

export interface Link {
  /** From the site's root, without an extension. */
  path: string;
  anchor?: string;
}

export interface Cell {
  spans?: Span[];
  /** Stands below the spans. */
  comment?: string | null;
  /** Shows only the comment's first paragraph. */
  brief?: boolean;
}

export interface Row {
  anchor?: string;
  cells: Cell[];
}

export type Block =
  | { type: "heading"; level: 2 | 3; text: string; anchor?: string }
  | { type: "comment"; comment: string }
  | { type: "facts"; facts: [label: string, value: Span[]][] }
  | { type: "table"; head: string[]; rows: Row[] }
  | { type: "line"; spans: Span[] }
  | { type: "source"; sql: string }
  | { type: "diagram"; graph: Graph };

export interface Page {
  path: string;
  title: string;
  /** Such as `table`. */
  kind: string;
  /** The schema that it belongs to, if any. */
  schema?: string;
  /** The pages above this one. */
  trail: Span[];
  blocks: Block[];
}

export const HOME = "index";

export function code(text: string, link?: Link): Span {
  return { text, style: "code", link };
}

export function badge(text: string): Span {
  return { text, style: "badge" };
}

export function cell(...spans: Span[]): Cell {
  return { spans };
}

export function commaSeparated(spans: readonly Span[]): Span[] {
  return spans.flatMap((span, index) => (index === 0 ? [span] : [{ text: ", " }, span]));
}

export function commentBlock(comment: string | null): Block[] {
  return comment ? [{ type: "comment", comment }] : [];
}

/** Blocks under a heading, or nothing if there are none. */
export function section(text: string, blocks: Block[], level: 2 | 3 = 2): Block[] {
  return blocks.length === 0 ? [] : [{ type: "heading", level, text }, ...blocks];
}

/** A table without its empty columns, or nothing if it has no rows. */
export function table(head: string[], rows: Row[]): Block[] {
  if (rows.length === 0) return [];
  const used = (_: unknown, index: number): boolean =>
    rows.some(({ cells }) => cells[index]?.comment || cells[index]?.spans?.length);
  const kept = rows.map((row) => ({ ...row, cells: row.cells.filter(used) }));
  return [{ type: "table", head: head.filter(used), rows: kept }];
}

/** What leads from a page to the site's root. */
export function rootFrom(path: string): string {
  return path.includes("/") ? "../" : "";
}

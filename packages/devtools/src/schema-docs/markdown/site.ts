import { type Prose, parseComment, summaryOf } from "../pages/comment.ts";
import { type Block, type Cell, type Page, rootFrom } from "../pages/page.ts";
import { sitePages } from "../pages/site-pages.ts";
import type { Subject } from "../pages/subject.ts";
import type { SiteFiles } from "../write-site.ts";
import { fenced, renderSpans } from "./inline.ts";
import { mermaidOf } from "./mermaid.ts";

/** The home page comes first. */
export function renderSite(subject: Subject): SiteFiles {
  return new Map(sitePages(subject).map((page) => [`${page.path}.md`, renderPage(page)]));
}

export function renderPage({ path, title, kind, trail, blocks }: Page): string {
  const root = rootFrom(path);
  const place = [...trail.flatMap((link) => [link, { text: " / " }]), { text: kind }];
  const parts = blocks.map((block) => renderBlock(block, root));
  return `${[`# ${renderSpans([{ text: title }])}`, renderSpans(place, root), ...parts].join("\n\n")}\n`;
}

function renderBlock(block: Block, root: string): string {
  switch (block.type) {
    case "heading": {
      const style = block.anchor === undefined ? undefined : "code";
      return `${"#".repeat(block.level)} ${renderSpans([{ text: block.text, style }])}`;
    }
    case "comment":
      return renderProse(parseComment(block.comment));
    case "facts":
      // The other bullet, so that it does not continue a list that ends the comment.
      return block.facts.map(([label, it]) => `- ${label}: ${renderSpans(it, root)}`).join("\n");
    case "table": {
      const rows = block.rows.map(({ cells }) => cells.map((cell) => renderCell(cell, root)));
      const lines = [block.head, block.head.map(() => "---"), ...rows];
      return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
    }
    case "line":
      return renderSpans(block.spans, root);
    case "source":
      return fenced("sql", block.sql);
    case "diagram":
      return fenced("mermaid", mermaidOf(block.graph));
  }
}

function renderProse(prose: readonly Prose[]): string {
  const parts = prose.map((part) => {
    if (part.type === "paragraph") return renderSpans(part.spans);
    if (part.type === "code") return fenced("text", part.text);
    const items = part.items.map((item, index) => {
      const marker = markerOf(part, index, "*");
      // Without text, nested markers would make a thematic break.
      const text = renderProse(item) || "&nbsp;";
      return `${marker} ${text.replace(/\n(?!\n)/g, `\n${" ".repeat(marker.length + 1)}`)}`;
    });
    return items.join("\n");
  });
  return parts.filter(Boolean).join("\n\n");
}

function renderCell({ spans = [], comment, brief }: Cell, root: string): string {
  const prose: Prose[] = brief
    ? [{ type: "paragraph", spans: summaryOf(comment ?? "") }]
    : parseComment(comment ?? "");
  return [renderSpans(spans, root, true), ...prose.flatMap(linesOf)].filter(Boolean).join("<br>");
}

/** A cell holds no blocks, so each becomes a line. */
function linesOf(prose: Prose): string[] {
  if (prose.type === "paragraph") return [renderSpans(prose.spans, "", true)];
  if (prose.type === "code") {
    return prose.text.split("\n").map((text) => renderSpans([{ text, style: "code" }], "", true));
  }
  return prose.items.flatMap((item, index) => {
    const [first = "", ...rest] = item.flatMap(linesOf);
    return [`${markerOf(prose, index, "•")} ${first}`, ...rest];
  });
}

function markerOf({ start }: { start?: number }, index: number, bullet: string): string {
  // A number of ten digits would not open an item.
  return start === undefined ? bullet : `${Math.min(start + index, 999_999_999)}.`;
}

import { type Prose, parseComment, summaryOf } from "../pages/comment.ts";
import type { Block, Cell, Link, Row, Span } from "../pages/page.ts";
import { drawDiagram } from "./diagram.ts";
import { html, type Markup } from "./markup.ts";

/** `root` leads from the page to the site's root. */
export function renderBlock(block: Block, root: string): Markup {
  switch (block.type) {
    case "heading":
      if (block.anchor)
        return html`<h2 class="signature" id="${block.anchor}">${block.text}</h2>\n`;
      return html`<h${block.level}>${block.text}</h${block.level}>\n`;
    case "comment":
      return html`<div class="prose">${parseComment(block.comment).map(renderProse)}</div>\n`;
    case "facts":
      return html`<dl>${block.facts.map(
        ([label, spans]) => html`<dt>${label}</dt><dd>${renderSpans(spans, root)}</dd>`,
      )}</dl>\n`;
    case "table":
      return html`<div class="frame"><table>
<thead><tr>${block.head.map((label) => html`<th scope="col">${label}</th>`)}</tr></thead>
<tbody>\n${block.rows.map((row) => renderRow(row, root))}</tbody></table></div>\n`;
    case "line":
      return html`<p>${renderSpans(block.spans, root)}</p>\n`;
    case "source":
      return html`<pre tabindex="0"><code>${block.sql.trimEnd()}</code></pre>\n`;
    case "diagram":
      return html`<figure class="frame diagram">${drawDiagram(block.graph, root)}</figure>\n`;
  }
}

export function renderSpans(spans: readonly Span[], root = ""): Markup[] {
  return spans.map(({ text, style, strong, link }) => {
    let markup = html`${text}`;
    if (style === "code") markup = html`<code>${markup}</code>`;
    if (strong) markup = html`<strong>${markup}</strong>`;
    if (link) markup = html`<a href="${root}${hrefOf(link)}">${markup}</a>`;
    return style === "badge" ? html` <span class="badge">${markup}</span> ` : markup;
  });
}

export function hrefOf({ path, anchor }: Link): string {
  return `${path}.html${anchor ? `#${anchor}` : ""}`;
}

function renderRow({ anchor, cells }: Row, root: string): Markup {
  const rendered = cells.map((cell, index) =>
    index === 0
      ? html`<th scope="row">${renderCell(cell, root)}</th>`
      : html`<td>${renderCell(cell, root)}</td>`,
  );
  return html`<tr${anchor && html` id="${anchor}"`}>${rendered}</tr>\n`;
}

function renderCell({ spans = [], comment, brief }: Cell, root: string): Markup {
  if (!comment) return html`${renderSpans(spans, root)}`;
  if (brief) return html`${renderSpans(summaryOf(comment))}`;
  const [first, ...rest] = parseComment(comment).map(renderProse);
  const more = rest.length > 0 && html`<details><summary>More</summary>${rest}</details>`;
  return html`${renderSpans(spans, root)}<div class="prose">${first}${more}</div>`;
}

function renderProse(prose: Prose): Markup {
  if (prose.type === "paragraph") return html`<p>${renderSpans(prose.spans)}</p>`;
  if (prose.type === "code") return html`<pre><code>${prose.text}</code></pre>`;
  const items = prose.items.map((item) => html`<li>${item.map(renderProse)}</li>`);
  if (prose.start === undefined) return html`<ul>${items}</ul>`;
  return html`<ol start="${prose.start}">${items}</ol>`;
}

import fc from "fast-check";
import MarkdownIt from "markdown-it";
import { expect, test } from "vitest";
import { mermaidOf } from "./mermaid.ts";
import { renderPage } from "./site.ts";

const PIECES = [
  ..."\\`*_[]()<>&|~#$!-+=:.\"'%; \t\r\n",
  "\n\n",
  "    ",
  "```",
  "~~~",
  "**",
  "* ",
  "1. ",
  "---",
  "<i>",
  "<!--",
  "&lt;",
  "[a](b)",
  "[a]: b",
  "http://a.localhost",
  "www.a.localhost",
  "a@b.localhost",
  "a",
  "direction TB",
];
const hostile = fc.string({ unit: fc.constantFrom(...PIECES), minLength: 1, maxLength: 16 });
const renderer = new MarkdownIt({ html: true, linkify: true });

function rendered(...blocks) {
  const page = { path: "index", title: "title", kind: "kind", trail: [], blocks };
  return renderer.render(renderPage(page)).split("<p>kind</p>\n")[1];
}

const tagsOf = (html: string) => Array.from(html.matchAll(/<([^/][^\s>]*)/g), ([, tag]) => tag);

test("a name adds no structure to a line or a cell", () => {
  fc.assert(
    fc.property(hostile, fc.constantFrom("code", undefined), (text, style) => {
      const spans = [{ text, style }, { text: "end" }];
      const cells = [{ spans }, { spans: [{ text: "last" }] }];
      const html = rendered(
        { type: "line", spans },
        { type: "table", head: ["a", "b"], rows: [{ cells }] },
      );
      expect(
        tagsOf(html)
          .filter((tag) => tag !== "code")
          .join(" "),
      ).toBe("p table thead tr th th tbody tr td td");
      expect(html).toContain("<td>last</td>");
    }),
    { numRuns: 300 },
  );
});

test("a comment makes nothing but paragraphs, lists, bold and code, and ends where it should", () => {
  const allowed = ["p", "ul", "ol", "li", "strong", "code", "pre", "br"];
  fc.assert(
    fc.property(hostile, (comment) => {
      const html = rendered(
        { type: "comment", comment },
        { type: "table", head: ["a"], rows: [{ cells: [{ comment }] }] },
        { type: "heading", level: 2, text: "end" },
      );
      expect(
        tagsOf(html)
          .filter((tag) => !allowed.includes(tag))
          .join(" "),
      ).toBe("table thead tr th tbody tr td h2");
    }),
    { numRuns: 300 },
  );
});

test("a name reaches Mermaid only as a label of letters and character codes", () => {
  fc.assert(
    fc.property(hostile, (label) => {
      const references = [{ from: 0, to: 0, columns: [label], optional: false, unique: false }];
      expect(mermaidOf({ tables: [{ label }], references })).toMatch(
        /^erDiagram\n {4}t0\["((?:[\w.]|#\d+;)+)"\]\n {4}t0 \|\|--o\{ t0 : "\1"$/,
      );
    }),
  );
});

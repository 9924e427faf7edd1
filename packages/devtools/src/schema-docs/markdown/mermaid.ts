import type { Graph } from "../pages/graph.ts";

/** An entity diagram. Names appear only as quoted labels, so none is ever read as syntax. */
export function mermaidOf({ tables, references }: Graph): string {
  const entities = tables.map(({ label }, index) => `t${index}[${quoted(label)}]`);
  const relationships = references.map(({ from, to, columns, optional, unique }) => {
    const line = `${optional ? "|o" : "||"}--${unique ? "o|" : "o{"}`;
    return `t${to} ${line} t${from} : ${quoted(columns.join(","))}`;
  });
  return ["erDiagram", ...entities, ...relationships].join("\n    ");
}

/** Even a space is written as a code: Mermaid finds `direction TB` anywhere in a line. */
function quoted(text: string): string {
  const unsafe = /[^\p{L}\p{N}_.,]|(?<![\p{L}\p{N}])[_.]|[_.](?![\p{L}\p{N}])/gu;
  return `"${text.replace(unsafe, (character) => `#${character.codePointAt(0)};`)}"`;
}

import stringWidth from "string-width";
import type { Graph, GraphTable, Reference } from "../pages/graph.ts";
import { type Box, layOut, type Point, type Size } from "./layout.ts";
import { html, type Markup } from "./markup.ts";

// The style sheet sets diagrams in a 12px monospace font, so sizes follow from the text alone.
const LETTER = 7.3;
const PADDING = 10;
const HEAD = 28;
const ROW = 20;
/** The straight end of a line, which carries its mark. */
const STUB = 14;

/** Where a line meets a box. `side` is -1 on the left and 1 on the right. */
type Port = Point & { side: number };

type Placed = GraphTable & Box;

export function drawDiagram({ tables, references }: Graph, root: string): Markup {
  const { width, height, boxes, lanes } = layOut(tables.map(sizeOf), references);
  const placed = tables.map((table, index) => ({
    ...table,
    ...(boxes[index] as Box),
    keys: untangled(table, (name) => {
      const at = references.findIndex((it) => it.from === index && it.columns.at(-1) === name);
      const target = boxes[references[at]?.to ?? -1];
      return lanes[at]?.[0]?.[0].y ?? target?.y ?? 0;
    }),
  }));
  const lines = references.map((reference, index) => {
    const { from, to, columns, targetColumns } = reference;
    const [source, target] = [placed[from], placed[to]] as [Placed, Placed];
    const heading = Math.sign(target.x - source.x);
    const start = portOf(source, columns, heading || 1);
    const end = portOf(target, targetColumns, -heading || 1);
    const title = `${source.label} (${columns.join(", ")}) → ${target.label} (${targetColumns.join(", ")})`;
    return html`<g class="reference${reference.optional && " optional"}" data-ends="${from} ${to}"><title>${title}</title>
<path class="line" d="${lineOf(start, lanes[index] ?? [], end)}"/><path d="${marksOf(reference, start, end)}"/></g>\n`;
  });
  const drawn = placed.map((table, index) => drawTable(table, index, root));
  return html`<svg width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="group" aria-label="Relationship diagram">
${lines}${drawn}</svg>`;
}

/** The primary key, then the other rows by the level that their lines head for, so few cross. */
function untangled({ keys }: GraphTable, levelOf: (column: string) => number): GraphTable["keys"] {
  const others = keys.filter(({ primary }) => !primary);
  others.sort((a, b) => levelOf(a.name) - levelOf(b.name));
  return [...keys.filter(({ primary }) => primary), ...others];
}

function sizeOf({ label, keys }: GraphTable): Size {
  const lines = [label, ...keys.map(({ name, type }) => `${name}  ${type}`)];
  const letters = Math.max(12, ...lines.map((line) => stringWidth(line)));
  return {
    width: 2 * Math.ceil((letters * LETTER) / 2 + PADDING),
    height: HEAD + keys.length * ROW + (keys.length > 0 ? 6 : 0),
  };
}

function drawTable(table: Placed, index: number, root: string): Markup {
  const { x, y, width, height } = table;
  const keys = table.keys.map(({ name, type, primary }, row) => {
    const baseline = middleOfRow(row) + 4;
    return html`<text${primary && html` class="primary"`} x="${PADDING}" y="${baseline}">${name}</text><text class="type" x="${width - PADDING}" y="${baseline}">${type}</text>`;
  });
  return html`<a class="table${table.central && " central"}" href="${root}${table.path}.html" aria-label="${table.label}" data-table="${index}"><g transform="translate(${x} ${y})">
<rect class="body" width="${width}" height="${height}" rx="6"/><rect class="head" x="1" y="1" width="${width - 2}" height="${HEAD - 2}" rx="5"/>
<text class="name" x="${PADDING}" y="${HEAD / 2 + 4}">${table.label}</text>${keys}</g></a>\n`;
}

function middleOfRow(row: number): number {
  return HEAD + 2 + (row + 0.5) * ROW;
}

/** Beside the last of the columns, since composite keys often share their first. */
function portOf(table: Placed, columns: readonly string[], side: number): Port {
  const row = table.keys.findIndex(({ name }) => name === columns.at(-1));
  return { x: table.x + (side > 0 ? table.width : 0), y: table.y + middleOfRow(row), side };
}

function lineOf(start: Port, lanes: ReadonlyArray<[Point, Point]>, end: Port): Markup {
  const [from, to] = [start, end].map(({ x, y, side }) => ({ x: x + side * STUB, y })) as [
    Point,
    Point,
  ];
  if (start.side === end.side) {
    const bulge = from.x + 20;
    return html`M${start.x} ${start.y}H${from.x}C${bulge} ${from.y} ${bulge} ${to.y} ${to.x} ${to.y}H${end.x}`;
  }
  const stretches: Array<[Point, Point]> = [[start, from], ...lanes, [to, end]];
  const bends = stretches.slice(1).map(([entry, exit], index) => {
    const [, last] = stretches[index] as [Point, Point];
    const middle = (last.x + entry.x) / 2;
    return html`C${middle} ${last.y} ${middle} ${entry.y} ${entry.x} ${entry.y}H${exit.x}`;
  });
  return html`M${start.x} ${start.y}H${from.x}${bends}`;
}

/** Crow's foot notation: a fork for "many", a bar for "one". */
function marksOf({ unique }: Reference, start: Port, end: Port): Markup {
  const bar = ({ x, y, side }: Port): Markup => html`M${x + side * 7} ${y - 5}v10`;
  const fork = ({ x, y, side }: Port): Markup =>
    html`M${x} ${y - 5}L${x + side * 10} ${y}L${x} ${y + 5}`;
  return html`${unique ? bar(start) : fork(start)}${bar(end)}`;
}

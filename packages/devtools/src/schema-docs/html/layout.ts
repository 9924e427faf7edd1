import { layout, Graph as Network } from "@dagrejs/dagre";
import type { Reference } from "../pages/graph.ts";

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

/** `x` and `y` are its top left corner. */
export type Box = Point & Size;

export interface Layout extends Size {
  boxes: Box[];
  /** For each reference, the level stretches on which it passes the columns between its ends. */
  lanes: Array<Array<[Point, Point]>>;
}

/** Wide enough for the loop of a self-reference. */
const MARGIN = { x: 40, y: 20 };
const GAP = { x: 80, y: 20 };
const LEAST_GRID_WIDTH = 900;

/**
 * Puts tables in columns, each to the right of those that it refers to, and unrelated tables in
 * rows below. The boxes of a column have one width, so lines can bend in the gaps and touch none.
 */
export function layOut(sizes: readonly Size[], references: readonly Reference[]): Layout {
  const network = new Network();
  // Many lines need more room to be told apart.
  const ranksep = GAP.x + 2 * Math.min(references.length, 24);
  network.setGraph({ rankdir: "RL", ranksep, nodesep: GAP.y, edgesep: 10 });
  // Loops are drawn apart, and all references between two tables share one route.
  for (const { from, to } of references) {
    if (from === to || network.hasEdge(`${to}`, `${from}`)) continue;
    for (const index of [from, to]) network.setNode(`${index}`, { ...sizes[index] });
    network.setEdge(`${from}`, `${to}`, {});
  }
  if (network.nodeCount() > 0) layout(network);

  const widths = new Map<number, number>();
  for (const { x, width } of network.nodes().map((id: string): Box => network.node(id))) {
    widths.set(x, Math.max(width, widths.get(x) ?? 0));
  }
  const routes = references.map(({ from, to }): Point[] => {
    const forward = network.edge(`${from}`, `${to}`)?.points;
    const points: Point[] = forward ?? network.edge(`${to}`, `${from}`)?.points.toReversed() ?? [];
    return points.slice(1, -1).filter(({ x }) => widths.has(x));
  });
  const placed = sizes.map(({ height }, index): Box | undefined => {
    const centre: Point | undefined = network.node(`${index}`);
    const width = (centre && widths.get(centre.x)) ?? 0;
    return centre && { x: centre.x - width / 2, y: centre.y - height / 2, width, height };
  });

  // The library's own size leaves out the routes that pass above or below every box.
  const related = placed.filter((box) => box !== undefined);
  const levels = [...routes.flat(), ...related].map(({ y }) => y);
  const top = levels.reduce((least, y) => Math.min(least, y), 0);
  const bottom = [...levels, ...related.map(({ y, height }) => y + height)].reduce(larger, 0);
  const right = related.map(({ x, width }) => x + width).reduce(larger, 0);
  const shift = ({ x, y }: Point): Point => ({ x: x + MARGIN.x, y: y - top + MARGIN.y });

  const place = rowFiller(related.length > 0 ? bottom + 2 * GAP.y : 0, right);
  const boxes = sizes.map((size, index) => {
    const box = placed[index] ?? place(size);
    return { ...box, ...shift(box) };
  });
  const lanes = routes.map((route, index) => {
    const { from, to } = references[index] as Reference;
    const heading = Math.sign((placed[to]?.x ?? 0) - (placed[from]?.x ?? 0));
    return route.map(({ x, y }): [Point, Point] => {
      const reach = (heading * (widths.get(x) ?? 0)) / 2;
      return [shift({ x: x - reach, y }), shift({ x: x + reach, y })];
    });
  });
  return {
    boxes,
    lanes,
    width: boxes.map(({ x, width }) => x + width).reduce(larger, 0) + MARGIN.x,
    height:
      boxes.map(({ y, height }) => y + height).reduce(larger, shift({ x: 0, y: bottom }).y) +
      MARGIN.y,
  };
}

/** Places boxes from left to right, and starts a new row when one is full. */
function rowFiller(top: number, width: number): (size: Size) => Box {
  const next = { x: 0, y: top };
  let bottom = top;
  return (size) => {
    if (next.x > 0 && next.x + size.width > Math.max(width, LEAST_GRID_WIDTH)) {
      Object.assign(next, { x: 0, y: bottom + GAP.y });
    }
    const box = { ...next, ...size };
    next.x += size.width + MARGIN.x;
    bottom = Math.max(bottom, box.y + size.height);
    return box;
  };
}

function larger(a: number, b: number): number {
  return Math.max(a, b);
}

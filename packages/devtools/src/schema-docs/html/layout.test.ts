import fc from "fast-check";
import { expect, test } from "vitest";
import { layOut } from "./layout.ts";

const TABLES = 35;
const size = fc.record({
  width: fc.integer({ min: 50, max: 200 }).map((half) => 2 * half),
  height: fc.integer({ min: 28, max: 200 }),
});
const reference = fc.record({ from: fc.nat(TABLES - 1), to: fc.nat(TABLES - 1) });

const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

test("no box or lane touches another box or the edge, with cycles and self-references too", () => {
  const sizes = fc.array(size, { minLength: TABLES, maxLength: TABLES });
  fc.assert(
    fc.property(sizes, fc.array(reference, { maxLength: 60, size: "max" }), (sizes, references) => {
      const { width, height, boxes, lanes } = layOut(sizes, references);
      const stretches = lanes.flat().map(([a, b]) => ({
        x: Math.min(a.x, b.x),
        y: a.y,
        width: Math.abs(a.x - b.x),
        height: 0,
      }));
      const wrong = [...boxes, ...stretches].filter(
        (it) =>
          boxes.some((box) => box !== it && overlap(box, it)) ||
          !(it.x > 0 && it.y > 0 && it.x + it.width < width && it.y + it.height < height),
      );
      expect(wrong).toEqual([]);
    }),
    { numRuns: 4 },
  );
});

test("a table stands to the right of the one that it refers to", () => {
  const sizes = [0, 1].map(() => ({ width: 100, height: 40 }));
  const [orders, products] = layOut(sizes, [{ from: 0, to: 1 }]).boxes;
  expect(orders.x).toBeGreaterThan(products.x + products.width);
});

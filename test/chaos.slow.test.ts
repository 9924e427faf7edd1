import { expect, test } from "vitest";
import { runChaos } from "../tools/chaos/chaos.ts";

test("a fleet comes out whole from kills, terminated backends and restarts", async () => {
  const result = await runChaos({ seed: 1, faults: 12, runners: 3, fleetSize: 3, releases: 4 });

  expect(result.problems).toEqual([]);
  expect(Math.min(...Object.values(result.faults))).toBeGreaterThan(0);
  expect(result.clones).toBeGreaterThan(0);
  expect(result.instances).toBeGreaterThan(result.clones);
  expect(result.looks).toBeGreaterThan(0);
}, 280_000);

import { expect, test } from "vitest";
import { runChaos } from "../tools/chaos/chaos.ts";
import { FAULTS } from "../tools/chaos/faults.ts";

test("a fleet comes out whole from kills, outages, silent connections and restores", async () => {
  const result = await runChaos({ seed: 1, faults: 12, runners: 2, fleetSize: 3, releases: 4 });

  expect(result.problems).toEqual([]);
  expect(Object.keys(result.faults).sort()).toEqual(Object.keys(FAULTS).sort());
  expect(result.clones).toBeGreaterThan(0);
  expect(result.instances).toBeGreaterThan(result.clones);
  expect(result.looks).toBeGreaterThan(0);
}, 280_000);

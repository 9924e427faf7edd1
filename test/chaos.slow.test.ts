import { expect, test } from "vitest";
import { runChaos, runTransferChaos } from "../tools/chaos/chaos.ts";
import { FAULTS } from "../tools/chaos/faults.ts";
import { needsClientProgram } from "./support/needs.ts";

test("a fleet comes out whole from kills, outages, silent connections and restores", async () => {
  const result = await runChaos({ seed: 1, faults: 12, runners: 2, fleetSize: 3, releases: 4 });

  expect(result.problems).toEqual([]);
  expect(Object.keys(result.faults).sort()).toEqual(Object.keys(FAULTS).sort());
  expect(result.clones).toBeGreaterThan(0);
  expect(result.instances).toBeGreaterThan(result.clones);
  expect(result.looks).toBeGreaterThan(0);
}, 280_000);

test("no acknowledged write is lost when moves, copies and restores are killed", async (context) => {
  await needsClientProgram("pg_dump", context);
  const { problems, kills } = await runTransferChaos({ seed: 1, kills: 5 });

  expect(problems).toEqual([]);
  expect(kills).toEqual({ move: 2, copy: 1, restore: 2 });
}, 280_000);

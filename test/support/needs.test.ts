import { afterEach, expect, test, vi } from "vitest";
import { needsClientProgram, needsProgram } from "./needs.ts";
import { findClientProgram } from "./programs.ts";

afterEach(() => vi.unstubAllEnvs());

test("a missing program skips the test and says why", () => {
  vi.stubEnv("CI", undefined);
  const skip = vi.fn();
  needsProgram("msdb-no-such-program", { skip });
  expect(skip).toHaveBeenCalledWith("msdb-no-such-program is not installed");
});

test("in CI a missing program fails the test", () => {
  vi.stubEnv("CI", "true");
  expect(() => needsProgram("msdb-no-such-program", { skip: vi.fn() })).toThrow("CI needs it");
});

test("a client that is older than the server does not fit it", async (context) => {
  expect(await needsClientProgram("psql", context)).toMatch(/psql$/);
  expect(findClientProgram("psql", 9)).toMatch(/psql$/);
  expect(findClientProgram("psql", 999)).toBeUndefined();
});

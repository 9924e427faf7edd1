import type { TestContext } from "vitest";
import { findClientProgram, findProgram } from "./programs.ts";
import { adminUrl, majorVersion } from "./server.ts";

type Skipper = Pick<TestContext, "skip">;

/**
 * The path of a program. Where it is missing the test is skipped, but in CI it fails.
 *
 * @example
 * test("works behind a pooler", async (context) => {
 *   needsProgram("pgbouncer", context);
 */
export function needsProgram(name: string, context: Skipper): string {
  const path = findProgram(name);
  if (path) return path;
  if (process.env.CI === "true") throw new Error(`${name} is not installed, and CI needs it.`);
  return context.skip(`${name} is not installed`);
}

/**
 * The path of a pg_dump or psql that fits the server. The embedded server ships no clients, so in
 * CI too a test is skipped where pg_dump is merely too old. psql talks to newer servers as well.
 */
export async function needsClientProgram(
  name: "pg_dump" | "psql",
  context: Skipper,
  url = adminUrl(),
): Promise<string> {
  const major = await majorVersion(url);
  const fitting = findClientProgram(name, major);
  if (fitting) return fitting;
  const older = needsProgram(name, context);
  return name === "psql" ? older : context.skip(`${name} ${major} or later is not installed`);
}

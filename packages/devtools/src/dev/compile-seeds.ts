import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { compileSources } from "@msdb/builder";
import type { Migration } from "@msdb/migration";
import { seedVersion } from "../development/seeds.ts";

/** A seed's path starts at the source root, as in a plan, or else at the working folder. */
export function findSeeds(seeds: readonly string[], source: string, cwd = "."): string[] {
  return seeds.map((seed) => {
    const [inSource, inCwd] = [resolve(source, seed), resolve(cwd, seed)];
    return !existsSync(inSource) && existsSync(inCwd) ? inCwd : inSource;
  });
}

/** The seeds as one migration that follows the others. */
export async function compileSeeds(
  options: { source: string; type: string; files: readonly string[] },
  after: readonly Migration[],
): Promise<Migration | undefined> {
  if (options.files.length === 0) return undefined;
  return compileSources({ ...options, version: seedVersion(after) });
}

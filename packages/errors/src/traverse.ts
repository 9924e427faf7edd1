import { leavesOf, toError } from "./convert.ts";
import { groupBy } from "./group-by.ts";
import type { MsdbError } from "./msdb-error.ts";

export interface ErrorTree<Leaf> {
  [key: string]: Leaf[] | ErrorTree<Leaf>;
}

/** Holds the errors of a level itself: those with no path, or whose path leads on to others. */
const OWN = "";

/**
 * Groups errors by path.
 *
 * @example
 * traverseErrors(error, (leaf) => leaf.message); // { owner: { name: ["is taken"] } }
 */
export function traverseErrors<Leaf>(
  value: unknown,
  describe: (error: MsdbError) => Leaf,
): ErrorTree<Leaf> {
  const errors = [value].flat().map(toError).flatMap(leavesOf);
  return group(errors, 0, describe);
}

function group<Leaf>(
  errors: readonly MsdbError[],
  depth: number,
  describe: (error: MsdbError) => Leaf,
): ErrorTree<Leaf> {
  const byKey = groupBy(errors, (error) => String(error.path[depth] ?? OWN));
  return Object.fromEntries(
    Array.from(byKey, ([key, members]) => {
      const goesOn = members.some((error) => error.path.length > depth + 1);
      return [key, goesOn ? group(members, depth + 1, describe) : members.map((e) => describe(e))];
    }),
  );
}

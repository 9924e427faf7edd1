import { existsSync } from "node:fs";
import { relative, resolve } from "node:path";

/** The `file:line` that an error or a warning names first. The file's name may hold spaces. */
const PLACE = /((?:error|warning):(?:\p{Cc}\[\d+m)* .*?)(?<=[ (])([^ (:"][^(:"\n]*\.\w+)(?=:\d)/gu;

/**
 * The library names a source from the source root, which is the same on every machine. A terminal
 * or an editor needs the path from the working folder.
 */
export function withOpenablePaths(text: string, cwd: string, roots: readonly string[]): string {
  return text.replace(PLACE, (whole, before: string, words: string) => {
    for (const { index } of words.matchAll(/(?<=^| )\S/g)) {
      const path = roots.map((root) => resolve(root, words.slice(index))).find(existsSync);
      if (path) return before + words.slice(0, index) + relative(cwd, path);
    }
    return whole;
  });
}

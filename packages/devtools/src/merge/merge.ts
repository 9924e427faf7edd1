import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import {
  type BuildWarning,
  listTypes,
  parseSeals,
  RELEASED_FILE,
  writeChanges,
} from "@msdb/builder";
import { type MsdbError, toError } from "@msdb/errors";
import { decodeText, parseMigrationFileName } from "@msdb/migration";
import { buildMigrations } from "../build/build.ts";
import { openProject, type TypeOptions } from "../project.ts";
import { type Side, sidesOf } from "./conflict.ts";
import { mergePlans } from "./merge-plans.ts";
import { mergeSeals, releasedText } from "./merge-releases.ts";

export interface MergeOptions extends TypeOptions {
  /** Whose drafts keep their versions, in git's words. A release always does. Default: `ours`. */
  keep?: "ours" | "theirs";
}

export interface MergeResult {
  /** The absolute paths of the files that had a conflict. */
  files: string[];
  /** The drafts that got a new version. */
  moved: Array<{ type: string; from: string; to: string }>;
  /** Those of the build that follows. */
  warnings: BuildWarning[];
  /** Why that build failed. The conflicts in `files` are resolved all the same. */
  error?: MsdbError;
}

/**
 * Resolves git's conflicts in the build plans and migrations, and builds, as `msdb merge` does.
 * It reads only the conflict markers, and runs no git command.
 */
export async function mergeMigrations(options: MergeOptions = {}): Promise<MergeResult> {
  const { root, source, destination } = await openProject(options);
  const resolved = new Map<string, string>();
  const moved: MergeResult["moved"] = [];

  /** The file's text, after `merge` has resolved any conflict. */
  const resolve = (
    path: string,
    merge: (name: string, sides: Record<Side, string>) => string,
  ): string => {
    const [name, bytes] = [relative(root, path), readFileSync(path)];
    const text = decodeText(bytes, name);
    const sides = sidesOf(text);
    if (!sides) return text;
    const merged = merge(name, sides);
    resolved.set(path, bytes.includes("\r\n") ? merged.replaceAll("\n", "\r\n") : merged);
    return merged;
  };

  for (const type of await listTypes(source)) {
    if (type !== (options.type ?? type)) continue;
    const folder = join(destination, type);
    const sealFile = join(folder, RELEASED_FILE);
    const seals = existsSync(sealFile) ? parseSeals(resolve(sealFile, mergeSeals), sealFile) : [];
    resolve(join(source, `buildplans.${type}.toml`), (name, sides) => {
      const plans = mergePlans(name, sides, seals, options.keep ?? "ours");
      moved.push(...plans.moved.map((move) => ({ type, ...move })));
      return plans.text;
    });
    for (const file of existsSync(folder) ? readdirSync(folder) : []) {
      if (!parseMigrationFileName(file)) continue;
      resolve(join(folder, file), (_, sides) => releasedText(file, sides, seals));
    }
  }
  await writeChanges([...resolved].map(([path, text]) => ({ action: "write", path, text })));
  const files = [...resolved.keys()];
  try {
    return { files, moved, warnings: (await buildMigrations(options)).warnings };
  } catch (error) {
    if (files.length === 0) throw error;
    return { files, moved, warnings: [], error: toError(error) };
  }
}

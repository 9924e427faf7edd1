import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import {
  access,
  chmod,
  constants,
  readFile,
  realpath,
  rename,
  rm,
  rmdir,
  stat,
  writeFile,
} from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { compileSources, listPlans } from "@msdb/builder";
import { toError } from "@msdb/errors";
import lockfile from "proper-lockfile";
import { DevtoolsError } from "../../errors.ts";
import { writeNewFiles } from "../../write-new-files.ts";
import { ScaffoldError } from "../errors.ts";
import type { PlanEdit } from "../plans/plan-text.ts";
import type { Target } from "./target.ts";

interface Change {
  files: Readonly<Record<string, string>>;
  /** Those of the files that are SQL. */
  sources: readonly string[];
  edits: readonly PlanEdit[];
  /** Further work, which is undone with the rest if it fails. */
  finish?: ((replace: Replace) => Promise<void>) | undefined;
}

/** A file's content before and after. `undefined` stands for no file. */
export interface Replacement {
  path: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
}

export type Replace = (replacement: Replacement) => Promise<void>;

/** Writes the files and the plans, has the builder check them, and undoes it all on a failure. */
export async function writeAll(target: Target, change: Change): Promise<void> {
  const { files, sources, edits, finish } = change;
  const paths = Object.keys(files).map((file) => join(target.source, file));
  const folders = [...new Set(paths.flatMap(missingFolders))].sort().reverse();
  const undo: Array<() => Promise<unknown>> = [() => removeIfEmpty(folders)];
  const replace: Replace = async ({ path, before, after }) => {
    const created = missingFolders(path);
    await applyReplacement({ path, before, after });
    undo.push(async () => {
      await applyReplacement({ path, before: after, after: before });
      await removeIfEmpty(created);
    });
  };
  try {
    await writeNewFiles(target.source, files);
    undo.push(() => Promise.all(paths.map((path) => rm(path, { force: true }))));
    await compileSources({ ...target, version: "1.0.0", files: sources });
    for (const edit of edits) await replace(edit);
    await listPlans(target);
    await finish?.(replace);
  } catch (error) {
    for (const step of undo.reverse()) await step();
    throw error;
  }
}

async function applyReplacement({ path, before, after }: Replacement): Promise<void> {
  if (!after) await rm(path);
  else if (!before) await writeNewFiles(dirname(path), { [basename(path)]: after });
  else if (!before.equals(after)) await replaceFile(path, before, after);
}

async function removeIfEmpty(folders: readonly string[]): Promise<void> {
  for (const folder of folders) await rmdir(folder).catch(() => {});
}

function missingFolders(path: string): string[] {
  const folder = dirname(path);
  return existsSync(folder) ? [] : [folder, ...missingFolders(folder)];
}

/** Swaps the content in one step, unless someone else has changed it since it was read. */
export async function replaceFile(link: string, before: Buffer, after: Buffer): Promise<void> {
  const path = await realpath(link);
  const temporary = `${path}.${randomUUID()}.tmp`;
  let unlock: (() => Promise<void>) | undefined;
  try {
    await access(path, constants.W_OK);
    unlock = await lockfile.lock(path, { retries: { retries: 5, minTimeout: 50 } });
    if (before.equals(await readFile(path))) {
      await writeFile(temporary, after);
      await chmod(temporary, (await stat(path)).mode);
      return await rename(temporary, path);
    }
  } catch (cause) {
    await rm(temporary, { force: true }).catch(() => {});
    const message = `Nothing was written, because ${link} cannot be changed: ${toError(cause).message}.`;
    throw new DevtoolsError("unwritable", message, { cause });
  } finally {
    await unlock?.();
  }
  const message = `Nothing was written, because ${link} changed in the meantime. Try again.`;
  throw new ScaffoldError("uneditable_plan", message, { context: { file: link } });
}

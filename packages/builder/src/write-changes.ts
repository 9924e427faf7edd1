import { randomBytes } from "node:crypto";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { BuilderError } from "./errors.ts";

export type FileChange =
  | { action: "write"; path: string; text: string }
  | { action: "rename"; path: string; to: string }
  | { action: "remove"; path: string };

/**
 * Writes every new text under a hidden name first, and only then moves it into place. A full disk
 * thus changes nothing, and a reader never sees half a file.
 */
export async function writeChanges(changes: readonly FileChange[]): Promise<void> {
  const suffix = randomBytes(4).toString("hex");
  const stagedAt = (path: string): string =>
    join(dirname(path), `.${basename(path)}.${suffix}.tmp`);
  const scratch: string[] = [];
  try {
    for (const change of changes) {
      if (change.action !== "write") continue;
      const created = await mkdir(dirname(change.path), { recursive: true });
      scratch.push(created ?? stagedAt(change.path));
      await writeFile(stagedAt(change.path), change.text);
    }
    for (const change of changes) {
      if (change.action === "write") await rename(stagedAt(change.path), change.path);
      else if (change.action === "rename") await rename(change.path, change.to);
      else await rm(change.path, { force: true });
    }
  } catch (cause) {
    await Promise.allSettled(scratch.map((path) => rm(path, { recursive: true, force: true })));
    throw new BuilderError(
      "unwritable_destination",
      `Cannot write the migrations: ${(cause as Error).message}. Check the destination folder.`,
      { cause },
    );
  }
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { readText } from "./text.ts";

export const RELEASED_FILE = "released.toml";

/**
 * The checksums that a folder's `released.toml` seals. A checksum covers its migration's version.
 * The file lists every source too, so parsing all of it would slow down each start. The build
 * checks it in full.
 */
export async function readReleasedChecksums(folder: string): Promise<Set<string | undefined>> {
  const path = join(folder, RELEASED_FILE);
  const text = existsSync(path) ? await readText(path) : "";
  const seals = text.matchAll(/^[ \t]*checksum[ \t]*=[ \t]*["']([^"']+)/gm);
  return new Set(Array.from(seals, ([, checksum]) => checksum));
}

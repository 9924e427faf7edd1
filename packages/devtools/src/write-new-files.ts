import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { toError } from "@msdb/errors";
import { DevtoolsError } from "./errors.ts";

/** Writes all of the files or none, and never over one that exists. */
export async function writeNewFiles(
  folder: string,
  files: Readonly<Record<string, string | Buffer>>,
): Promise<void> {
  const existing = Object.keys(files).filter((file) => existsSync(join(folder, file)));
  if (existing.length > 0) {
    throw new DevtoolsError(
      "file_exists",
      `Nothing was written, because msdb never overwrites a file and these exist: ${existing.join(", ")}.`,
      { context: { files: existing } },
    );
  }
  const written: string[] = [];
  try {
    for (const [file, text] of Object.entries(files)) {
      const path = join(folder, file);
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, text, { flag: "wx" });
      written.push(path);
    }
  } catch (cause) {
    await Promise.all(written.map((path) => rm(path, { force: true })));
    throw new DevtoolsError("unwritable", `Cannot write to ${folder}: ${toError(cause).message}.`, {
      cause,
    });
  }
}

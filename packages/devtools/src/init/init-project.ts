import { DevtoolsError } from "../errors.ts";
import { writeNewFiles } from "../write-new-files.ts";
import { starterFiles } from "./starter-files.ts";

export interface InitOptions {
  /** Created if it is missing. */
  folder: string;
  /** Default: `app`. */
  application?: string;
}

/** Writes a small project that builds and migrates as it stands. */
export async function initProject({
  folder,
  application = "app",
}: InitOptions): Promise<{ files: string[] }> {
  assertApplicationName(application);
  const files = starterFiles(application);
  await writeNewFiles(folder, files);
  return { files: Object.keys(files) };
}

export function assertApplicationName(application: string): void {
  if (!/^[a-z][a-z0-9_]{0,29}$/.test(application)) {
    throw new DevtoolsError(
      "invalid_name",
      `"${application}" cannot name an application. Use up to 30 of a-z, 0-9 and _, starting with a letter.`,
    );
  }
}

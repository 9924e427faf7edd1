import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, relative } from "node:path";
import { promisify } from "node:util";
import { parseSeals, RELEASED_FILE, type Seal } from "@msdb/builder";
import { formatVersion, type Migration } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";

export interface Release extends Seal {
  type: string;
}

/** The migrations that were released in a git commit. */
export async function releasesAt(ref: string, destination: string): Promise<Release[]> {
  let cwd = destination;
  while (!existsSync(cwd)) cwd = dirname(cwd);
  const git = async (...args: string[]): Promise<string> => {
    const running = promisify(execFile)("git", args, { cwd, maxBuffer: 2 ** 28 });
    return (await running.catch((cause) => Promise.reject(unreadable(ref, cause)))).stdout;
  };

  const commit = (await git("rev-parse", "--verify", "--end-of-options", `${ref}^{commit}`)).trim();
  const folder = `./${relative(cwd, destination).replaceAll("\\", "/")}`.replace(/\/?$/, "/");
  const releases: Release[] = [];
  for (const path of (await git("ls-tree", "-rz", "--name-only", commit, folder)).split("\0")) {
    const [type, file, deeper] = `./${path}`.slice(folder.length).split("/");
    if (!type || file !== RELEASED_FILE || deeper) continue;
    const text = await git("cat-file", "blob", `${commit}:./${path}`);
    releases.push(...parseSeals(text, `${ref}:${type}/${file}`).map((seal) => ({ ...seal, type })));
  }
  return releases;
}

export function isAmong(
  releases: readonly Release[],
  { type, version, checksum }: Migration,
): boolean {
  return releases.some(
    (each) =>
      each.type === type && each.version === formatVersion(version) && each.checksum === checksum,
  );
}

function unreadable(ref: string, cause: { code?: unknown; stderr?: string }): Error {
  const problem =
    cause.code === "ENOENT"
      ? "git is not installed. Install it."
      : `git says "${cause.stderr?.trim().split("\n")[0]}". Name a branch, tag or commit of the ` +
        "project's repository, and fetch it first if the clone is shallow.";
  return new DevtoolsError("unknown_ref", `Cannot read the git ref "${ref}": ${problem}`, {
    context: { ref },
    cause,
  });
}

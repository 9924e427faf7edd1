import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder, writeFiles } from "../../../test/support/folder.ts";
import { msdb } from "../../../test/support/project.ts";

export const PLANS = "database/buildplans.shop.toml";

export function plan(version: string, ...files: string[]) {
  const items = files.map((file) => `  "${file}.sql",\n`).join("");
  return `[[build_plan]]\nversion = "${version}"\nload_files = [\n${items}]\n\n`;
}

/** A project in a subfolder of a git repository, whose branch main has released 1.0.0. */
export async function gitProject() {
  const root = tempFolder({ "app/msdb.toml": "" });
  const folder = join(root, "app");
  const settings = ["user.name=test", "user.email=test@localhost", "commit.gpgsign=false"];
  const git = (line: string) =>
    spawnSync("git", [...settings.flatMap((it) => ["-c", it]), ...line.split(" ")], { cwd: folder })
      .status;
  const cli = (args: string) => msdb(folder, args);

  /** Writes the plans and their sources, builds, runs `then`, and commits. */
  async function commit(plans: string, sources: Record<string, string>, then?: string) {
    const files = Object.entries(sources).map(([name, sql]) => [`database/${name}.sql`, sql]);
    writeFiles(folder, { [PLANS]: plans, ...Object.fromEntries(files) });
    for (const command of ["build", ...(then ? [then] : [])]) {
      const { code, stderr } = await cli(command);
      if (code !== 0) throw new Error(stderr);
    }
    git("add -A");
    git("commit -m change");
  }

  git("init -b main ..");
  const first = plan("1.0.0", "t");
  await commit(first, { t: "CREATE TABLE t (a int, b int);" }, "release");
  const read = (file: string) => readFileSync(join(folder, file), "utf8");
  return { folder, first, git, cli, commit, read };
}

import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Debian keeps each version's programs here, and daemons off an ordinary user's PATH. */
const DEBIAN_POSTGRESQL = "/usr/lib/postgresql";
const DAEMON_FOLDERS = ["/usr/sbin", "/usr/local/sbin"];

export function findProgram(name: string): string | undefined {
  return existing(name, [...pathFolders(), ...DAEMON_FOLDERS])[0];
}

/** A client such as pg_dump that is at least as new as the server, as pg_dump insists. */
export function findClientProgram(name: string, serverMajor: number): string | undefined {
  const versions = existsSync(DEBIAN_POSTGRESQL) ? readdirSync(DEBIAN_POSTGRESQL) : [];
  const debian = versions.map((version) => join(DEBIAN_POSTGRESQL, version, "bin"));
  const folders = [process.env.MSDB_TEST_BINDIR ?? "", ...debian, ...pathFolders()];
  return existing(name, folders).find((program) => majorVersionOf(program) >= serverMajor);
}

function majorVersionOf(program: string): number {
  const banner = execFileSync(program, ["--version"], { encoding: "utf8" });
  return Number(/\(PostgreSQL\) (\d+)/.exec(banner)?.[1]);
}

function pathFolders(): string[] {
  return process.env.PATH?.split(delimiter) ?? [];
}

function existing(name: string, folders: string[]): string[] {
  return folders
    .filter((folder) => folder !== "")
    .map((folder) => join(folder, name))
    .filter((path) => existsSync(path));
}

/** The folder of an installed server that is older than this version. */
export function findOlderServer(major: number): string | undefined {
  const versions = existsSync(DEBIAN_POSTGRESQL) ? readdirSync(DEBIAN_POSTGRESQL) : [];
  const older = versions.filter((version) => Number(version) >= 14 && Number(version) < major);
  return older
    .map((version) => join(DEBIAN_POSTGRESQL, version, "bin"))
    .find((folder) => existsSync(join(folder, "postgres")));
}

import { execFile, spawn } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { assertNotAborted } from "@msdb/postgres";
import { DatastoreError } from "../errors.ts";

export interface Program {
  path: string;
  major: number;
}

/** Where packagers put each version's programs: Debian, Red Hat, Homebrew and Postgres.app. */
const VERSION_FOLDERS: ReadonlyArray<[parent: string, entry: RegExp]> = [
  ["/usr/lib/postgresql", /^\d+$/],
  ["/usr", /^pgsql-\d+$/],
  ["/opt/homebrew/opt", /^(postgresql|libpq)/],
  ["/usr/local/opt", /^(postgresql|libpq)/],
  ["/Applications/Postgres.app/Contents/Versions", /^\d+$/],
];

const STDERR_KEPT = 4_000;

const majors = new Map<string, Promise<number>>();

/** The oldest installed program of at least this version, because older servers can load its output. */
export async function findProgram(name: "pg_dump" | "pg_restore", major: number): Promise<Program> {
  const paths = folders()
    .map((folder) => join(folder, name))
    .filter((path) => existsSync(path));
  const found = await Promise.all(
    paths.map(async (path) => ({ path, major: await majorOf(path) })),
  );
  const [best] = found
    .filter((program) => program.major >= major)
    .sort((a, b) => a.major - b.major);
  if (best) return best;
  throw new DatastoreError(
    "no_program",
    `This needs ${name} ${major} or later, which is not installed. Install PostgreSQL's client programs, ` +
      `such as with \`apt install postgresql-client-${major}\` or \`brew install postgresql@${major}\`. ` +
      "If they are not on the PATH, set MSDB_PG_BINDIR to their folder.",
    { context: { program: name, major } },
  );
}

/** Runs a program and gives its output as it comes. A failure is thrown with what the program said. */
export async function* runProgram(
  { path }: Program,
  args: readonly string[],
  { signal, password }: { signal?: AbortSignal; password?: string },
): AsyncGenerator<Buffer> {
  // The URL holds every setting, so none of the user's PG* variables may add to it.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(PG|MSDB_)/.test(name));
  const env = { ...Object.fromEntries(inherited), PGPASSWORD: password, LC_MESSAGES: "C" };
  const child = spawn(path, args, { env, signal, stdio: ["ignore", "pipe", "pipe"] });
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr = (stderr + chunk).slice(-STDERR_KEPT);
  });
  const ended = new Promise<unknown>((resolve) => child.on("error", resolve).on("close", resolve));
  try {
    yield* child.stdout;
    const ending = await ended;
    assertNotAborted({ signal });
    if (ending !== 0) throw new Error(stderr.trim() || `${path} ended with ${ending}`);
  } finally {
    child.kill();
  }
}

function folders(): string[] {
  const { MSDB_PG_BINDIR, PATH = "" } = process.env;
  if (MSDB_PG_BINDIR) return [MSDB_PG_BINDIR];
  const versions = VERSION_FOLDERS.flatMap(([parent, entry]) =>
    (existsSync(parent) ? readdirSync(parent) : [])
      .filter((name) => entry.test(name))
      .map((name) => join(parent, name, "bin")),
  );
  // Debian's programs on the PATH pick a version by themselves, so the versions' own folders lead.
  return [...versions, ...PATH.split(delimiter).filter(Boolean)];
}

function majorOf(path: string): Promise<number> {
  const major =
    majors.get(path) ??
    promisify(execFile)(path, ["--version"]).then(
      ({ stdout }) => Number(/\(PostgreSQL\) (\d+)/.exec(stdout)?.[1] ?? 0),
      () => 0,
    );
  majors.set(path, major);
  return major;
}

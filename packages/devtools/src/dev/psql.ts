import { spawnSync } from "node:child_process";
import { DevelopmentError } from "../development/errors.ts";
import { developmentUrl } from "../development/guard.ts";
import { DEFAULT_NAME, type DevOptions } from "./options.ts";

export interface PsqlOptions extends DevOptions {
  /** A login context, or `owner`, which is the default. */
  context?: string;
  args?: readonly string[];
  /** Sends psql's standard output to standard error. */
  divertOutput?: boolean;
}

/** Hands this process's terminal to psql on the development instance, and gives its exit status. */
export async function runDevPsql(options: PsqlOptions): Promise<number> {
  const { name = DEFAULT_NAME, application, context = "owner", args = [] } = options;
  const url = await developmentUrl(options, { name, application }, context);
  // Every user of the machine can read a command line.
  const [, login, password = "", rest] = /^(\w+:\/\/[^:@]*):([^@]*)(@.*)$/s.exec(url) ?? [];
  // Blocking, so that the Ctrl-C that cancels a query in psql does not end this process.
  const { status, error } = spawnSync("psql", [`--dbname=${login}${rest}`, ...args], {
    cwd: options.cwd,
    env: { ...(options.env ?? process.env), PGPASSWORD: decodeURIComponent(password) },
    stdio: ["inherit", options.divertOutput ? 2 : "inherit", "inherit"],
  });
  if (!error) return status ?? 1;
  const missing = (error as NodeJS.ErrnoException).code === "ENOENT";
  throw new DevelopmentError(
    "no_psql",
    `${missing ? "psql is not on the PATH" : `psql did not start (${error.message})`}. Install ` +
      `PostgreSQL's client, or give any other client the URL from \`msdb instance url ${name}\`.`,
    { cause: missing ? undefined : error },
  );
}

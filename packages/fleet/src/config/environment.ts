import { existsSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { parseEnv } from "node:util";
import { toError } from "@msdb/errors";
import { readText } from "@msdb/migration";
import { FleetError } from "../errors.ts";
import type { FleetOptions } from "./options.ts";
import { type ProjectSettings, readSettings } from "./project.ts";

type Environment = NonNullable<FleetOptions["env"]>;

/** The environment, with the variables of the env file where it lacks them. */
export async function readEnvironment(
  options: FleetOptions,
  known?: ProjectSettings,
): Promise<Environment> {
  const { env = process.env, envFile, cwd = "." } = options;
  const { project, settings } = known ?? (await readSettings(options));
  if (envFile === false) return env;
  const path =
    envFile === undefined
      ? settings.env_file && resolve(project.root, settings.env_file)
      : resolve(cwd, envFile);
  if (path === undefined) return env;
  // The config is the same everywhere, but CI and production set their variables without a file.
  const hasServer = settings.server.length > 0 || (options.url ?? env.MSDB_URL) !== undefined;
  if (envFile === undefined && hasServer && !existsSync(path)) return env;
  const text = await readText(path, relative(cwd, path) || ".").catch((cause) => {
    const origin = envFile === undefined ? "env_file in msdb.toml" : "the option `envFile`";
    const message = `${toError(cause).message} It is named by ${origin}.`;
    throw new FleetError("invalid_config", message, { cause });
  });
  const set = Object.entries(env).filter(([, value]) => value !== undefined);
  return { ...(parseEnv(text) as Environment), ...Object.fromEntries(set) };
}

/** What to tell a user of the embedded server who has a `.env` with `MSDB_URL`, and may mean that. */
export async function unreadEnvFileHint(options: FleetOptions): Promise<string | undefined> {
  const { project } = await readSettings(options);
  const cwd = resolve(options.cwd ?? ".");
  for (const path of [join(cwd, ".env"), join(project.root, ".env")]) {
    const text = await readText(path).catch(() => "");
    if (!(parseEnv(text) as Environment).MSDB_URL) continue;
    const file = relative(cwd, path);
    return (
      `${file} sets MSDB_URL, but msdb does not read that file unasked. To use its server, add ` +
      `--env-file ${file}, or set env_file in msdb.toml.`
    );
  }
  return undefined;
}

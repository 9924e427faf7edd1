import { resolve } from "node:path";
import type { TypeOptions } from "@msdb/devtools";
import type { Command } from "commander";
import { APP_OPTION } from "../command.ts";
import type { Session } from "../session.ts";

export interface BuildFlags {
  type?: string;
  app?: string;
  source?: string;
  destination?: string;
}

export function withBuildFlags(command: Command): Command {
  return command
    .option("-t, --type <type>", "one datastore type (default: all)")
    .option(APP_OPTION[0], "the same as --type")
    .option("-s, --source <dir>", "the source tree (default: database)")
    .option("-d, --destination <dir>", "the folder of migrations (default: migrations)");
}

/** The flags as the library's options. */
export function buildOptions(session: Session, flags: BuildFlags): TypeOptions {
  const { type = flags.app, source, destination } = flags;
  return { cwd: session.cwd, config: session.options.config, type, source, destination };
}

export async function sourceRoot(session: Session, flags: BuildFlags): Promise<string> {
  return resolve(session.cwd, flags.source ?? (await session.project()).source);
}

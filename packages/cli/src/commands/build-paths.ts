import { resolve } from "node:path";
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

/** The flags, laid over the project's config. */
export async function buildPaths(
  session: Session,
  flags: BuildFlags,
): Promise<{ type: string | undefined; source: string; destination: string }> {
  const project = await session.project();
  return {
    type: flags.type ?? flags.app,
    source: resolve(session.cwd, flags.source ?? project.source),
    destination: resolve(session.cwd, flags.destination ?? project.destination),
  };
}

import type { InstanceSelection } from "@msdb/fleet";
import type { Command } from "commander";
import { APP_OPTION } from "../command.ts";

export interface SelectionFlags {
  app?: string;
  owner?: string;
  type?: string;
  server?: string;
}

export function withSelectionFlags(command: Command): Command {
  return command
    .option(...APP_OPTION)
    .option("--owner <owner>", "only this owner's instances")
    .option("--type <type>", "only instances of this type")
    .option("--server <server>", "only instances on this server");
}

export function selectionOf(
  flags: SelectionFlags,
  names: readonly string[] = [],
): InstanceSelection {
  const { app: application, owner, type, server } = flags;
  return { names: names.length > 0 ? names : undefined, application, owner, type, server };
}

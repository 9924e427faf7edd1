import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatStatus } from "../output/status.ts";
import type { Session } from "../session.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

export const addStatus: AddCommand = (program, run) => {
  withSelectionFlags(
    program.command("status").description("show which instances are current, behind or failed"),
  )
    .argument("[name...]", "the instances (default: all)")
    .option("--check", "exit 3 if any instance is behind or has failed, or there is no registry")
    .action(run(status));
};

async function status(
  session: Session,
  names: string[],
  flags: SelectionFlags & { check?: boolean },
): Promise<Report> {
  const result = await (await session.existingFleet()).status(selectionOf(flags, names));
  return {
    json: result,
    text: () => formatStatus(result, session.colors),
    exitCode: flags.check && !result.ok ? ExitCode.found : ExitCode.done,
  };
}

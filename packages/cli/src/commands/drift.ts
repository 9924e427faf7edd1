import type { DriftResult } from "@msdb/fleet";
import { type AddCommand, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatShared } from "../output/shared-lines.ts";
import { paragraphs } from "../output/text.ts";
import { formatUnfinished, tally } from "../output/unfinished.ts";
import type { Session } from "../session.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

export const addDrift: AddCommand = (program, run) => {
  withSelectionFlags(
    program.command("drift").description("compare each database with its recorded version"),
  )
    .argument("[name...]", "these instances only")
    .option(...CONCURRENCY_OPTION)
    .action(run(drift));
};

async function drift(
  session: Session,
  names: string[],
  flags: SelectionFlags & { concurrency?: number },
): Promise<Report> {
  const { colors, signal, options } = session;
  const fleet = await session.existingFleet();
  const instances = await fleet.drift({
    ...selectionOf(flags, names),
    concurrency: flags.concurrency,
    signal,
  });
  const differences = instances.map(({ name, differences: lines }) => ({ name, lines }));
  return {
    json: { instances },
    text: () =>
      paragraphs(
        formatShared(differences, "Drift in", colors),
        formatUnfinished(instances, colors, options.verbose),
        tally(instances),
      ),
    exitCode: exitCodeFor(instances),
  };
}

/** A failure comes first, because 3 would pass an incomplete check for a complete one. */
function exitCodeFor(instances: readonly DriftResult[]): number {
  const outcomes = new Set(instances.map(({ outcome }) => outcome));
  if (outcomes.has("failed")) return ExitCode.failed;
  return outcomes.has("drifted") ? ExitCode.found : ExitCode.done;
}

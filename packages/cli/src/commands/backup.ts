import { resolve } from "node:path";
import { type AddCommand, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatBackup } from "../output/backup.ts";
import { outcomesReport } from "../output/outcomes.ts";
import { withProgress } from "../output/progress.ts";
import { paragraphs } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

export const addBackup: AddCommand = (program, run) => {
  withSelectionFlags(
    program.command("backup").description("back up the registry and every instance"),
  )
    .requiredOption("--out <folder>", "the folder to write to")
    .option(...CONCURRENCY_OPTION)
    .action(run(backup));
};

async function backup(
  session: Session,
  flags: SelectionFlags & { out: string; concurrency?: number },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const options = {
    ...selectionOf(flags),
    out: resolve(session.cwd, flags.out),
    concurrency: flags.concurrency,
  };
  const result = await withProgress(session, (call) => fleet.backup({ ...call, ...options }));
  const report = outcomesReport(session, result.instances, ({ value }) =>
    value ? formatBackup(session, value) : [],
  );
  // An instance without a database has nothing to lose.
  const isWhole =
    !session.signal.aborted && result.instances.every(({ outcome }) => outcome !== "failed");
  return {
    json: result,
    text: () =>
      paragraphs(
        `The registry: ${formatBackup(session, result.registry).join(", ")}.`,
        report.text(),
      ),
    exitCode: isWhole ? ExitCode.done : ExitCode.failed,
  };
}

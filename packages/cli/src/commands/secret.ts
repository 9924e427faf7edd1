import { type AddCommand, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { outcomesReport } from "../output/outcomes.ts";
import { paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

export const addSecret: AddCommand = (program, run) => {
  program
    .command("secret")
    .description("replace the secret that passwords are derived from")
    .command("rotate")
    .description("move every instance from MSDB_PREVIOUS_SECRET to MSDB_SECRET")
    .option(...CONCURRENCY_OPTION)
    .action(run(rotate));
};

async function rotate(session: Session, flags: { concurrency?: number }): Promise<Report> {
  const fleet = await session.fleet();
  const results = await fleet.rotateSecret({
    ...flags,
    signal: session.signal,
    onProgress: ({ name }) => session.say(`${printable(name)}: rotated`),
  });
  const report = outcomesReport(session, results);
  const done = results.every(({ outcome }) => outcome === "rotated" || outcome === "current");
  const next = done
    ? "Every instance uses MSDB_SECRET now. Remove MSDB_PREVIOUS_SECRET."
    : "Keep MSDB_PREVIOUS_SECRET set, and run this again.";
  return { ...report, text: () => paragraphs(report.text(), next) };
}

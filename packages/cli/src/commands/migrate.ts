import { type AddCommand, CONCURRENCY_OPTION, type Report, wholeNumber } from "../command.ts";
import { withProgress } from "../output/progress.ts";
import { resultsReport } from "../output/results.ts";
import { withRolloutNote } from "../output/rollout-status.ts";
import type { Session } from "../session.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

interface Flags extends SelectionFlags {
  to?: string;
  dryRun?: boolean;
  rehearse?: boolean;
  concurrency?: number;
  verify?: boolean;
  outOfOrder?: boolean;
  canary?: number;
  maxFailures?: number;
  distributed?: boolean;
}

export const addMigrate: AddCommand = (program, run) => {
  withSelectionFlags(program.command("migrate").description("apply the pending migrations"))
    .argument("[name...]", "these instances only")
    .option("--to <version>", "stop at this version, or at the newest in this range")
    .option("--dry-run", "change nothing, and show the SQL that would run")
    .option("--rehearse", "run the migrations and roll them back; this takes real locks")
    .option(...CONCURRENCY_OPTION)
    .option("--verify", "read every ledger, instead of trusting the registry's cache")
    .option("--out-of-order", "also apply migrations older than the newest applied one")
    .option(
      "--canary <n>",
      "migrate this many first, and halt if one of them fails",
      wholeNumber(1),
    )
    .option("--max-failures <n>", "halt when more instances than this have failed", wholeNumber(0))
    .option("--distributed", "hand the instances to `msdb worker` processes")
    .action(run(migrate));
};

async function migrate(session: Session, names: string[], flags: Flags): Promise<Report> {
  const { app, owner, type, server, ...settings } = flags;
  const options = { ...settings, ...selectionOf({ app, owner, type, server }, names) };
  const fleet = await (flags.dryRun || flags.rehearse ? session.existingFleet() : session.fleet());
  if (flags.rehearse) {
    session.say("Rehearsing: the migrations take their real locks, and are then rolled back.");
  }
  const results = await withProgress(session, (call) => fleet.migrate({ ...options, ...call }));
  const report = resultsReport(session, results);
  if (flags.canary === undefined && flags.maxFailures === undefined) return report;
  return withRolloutNote(report, results, await fleet.rollouts.list({ application: app }));
}

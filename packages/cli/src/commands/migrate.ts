import { type AddCommand, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { withProgress } from "../output/progress.ts";
import { resultsReport } from "../output/results.ts";
import type { Session } from "../session.ts";
import { type SelectionFlags, selectionOf, withSelectionFlags } from "./selection.ts";

interface Flags extends SelectionFlags {
  to?: string;
  dryRun?: boolean;
  rehearse?: boolean;
  concurrency?: number;
  verify?: boolean;
  outOfOrder?: boolean;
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
    .action(run(migrate));
};

async function migrate(session: Session, names: string[], flags: Flags): Promise<Report> {
  const { to, dryRun, rehearse, concurrency, verify, outOfOrder } = flags;
  const options = {
    ...selectionOf(flags, names),
    to,
    dryRun,
    rehearse,
    concurrency,
    verify,
    outOfOrder,
  };
  const fleet = await session.fleet();
  if (rehearse) {
    session.say("Rehearsing: the migrations take their real locks, and are then rolled back.");
  }
  const results = await withProgress(session, (call) => fleet.migrate({ ...options, ...call }));
  return resultsReport(session, results);
}

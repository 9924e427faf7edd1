import type { AddCommand, Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { outcomesReport } from "../output/outcomes.ts";
import type { Session } from "../session.ts";

interface Flags {
  markApplied?: string;
  acceptChecksum?: string;
  failed?: boolean;
  reason?: string;
}

export const addRepair: AddCommand = (program, run) => {
  program
    .command("repair")
    .description("correct the ledgers of the named instances, and record why")
    .argument("[name...]", "the instances")
    .option("--mark-applied <version>", "record this migration as applied, without running it")
    .option("--failed", "with --mark-applied: the instances on which that migration failed")
    .option("--accept-checksum <version>", "accept this migration's changed file")
    .option("--reason <text>", "the reason, which is kept in the ledger")
    .action(run(repair));
};

async function repair(session: Session, names: string[], flags: Flags): Promise<Report> {
  if (names.length === 0 && !flags.failed) {
    throw new CliError("usage", "Name the instances to repair, or add --failed.");
  }
  const fleet = await session.existingFleet();
  return outcomesReport(session, await fleet.repair({ ...flags, names, signal: session.signal }));
}

import { type AddCommand, APP_OPTION, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { withProgress } from "../output/progress.ts";
import { resultsReport } from "../output/results.ts";
import { someOf } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
  yes?: boolean;
  concurrency?: number;
}

export const addInstanceReset: AddCommand = (instance, run) => {
  instance
    .command("reset <name...>")
    .description("start instances over with new, empty databases; not in production")
    .option(...APP_OPTION)
    .option("--yes", "confirm it")
    .option(...CONCURRENCY_OPTION)
    .action(run(reset));
};

async function reset(session: Session, names: string[], flags: Flags): Promise<Report> {
  const { app: application, yes, concurrency } = flags;
  if (!yes) {
    const message = `A reset deletes all data of ${someOf(names)} for good. Add --yes to do so.`;
    throw new CliError("usage", message);
  }
  const fleet = await session.existingFleet();
  if (application !== undefined) await fleet.listInstances({ names, application });
  const results = await withProgress(session, (call) =>
    fleet.resetInstances(names, { ...call, concurrency }),
  );
  return resultsReport(session, results);
}

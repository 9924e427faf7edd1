import { resolve } from "node:path";
import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { outcomesReport } from "../output/outcomes.ts";
import { withProgress } from "../output/progress.ts";
import { paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

export const addRegistry: AddCommand = (program, run) => {
  program
    .command("registry")
    .description("the database that lists the instances")
    .command("recover")
    .description("re-attach the databases that a lost or older registry lacks")
    .option("--from <file>", "if the registry is lost, first load this backup of it")
    .option("--dry-run", "show what would be done, and change nothing")
    .action(run(recover));
};

async function recover(
  session: Session,
  { from, dryRun }: { from?: string; dryRun?: boolean },
): Promise<Report> {
  const { recoverRegistry } = await import("@msdb/fleet");
  const options = {
    ...session.fleetOptions,
    logger: await session.logger(),
    dryRun,
    from: from && resolve(session.cwd, from),
  };
  const recovery = await withProgress(session, (call) => recoverRegistry({ ...options, ...call }));
  const { restored, instances } = recovery;
  const report = outcomesReport(session, instances, ({ database, server }) => [
    database,
    `on ${server}`,
  ]);
  const assumptions = instances
    .filter(({ assumed }) => assumed.length > 0)
    .map(({ name, assumed }) =>
      [`Assumed of ${printable(name)}:`, ...assumed.map((line) => `  ${printable(line)}`)].join(
        "\n",
      ),
    );
  const loading = restored
    ? `The registry ${dryRun ? "would be" : "was"} loaded from ${from}.`
    : `The registry exists, so ${from} was not loaded.`;
  return {
    json: recovery,
    text: () =>
      paragraphs(
        from ? loading : "",
        instances.length > 0
          ? report.text()
          : "The registry lists every instance that the servers have.",
        ...assumptions,
        dryRun ? "This was a dry run. Nothing was changed." : "",
      ),
    exitCode: instances.some(({ outcome }) => outcome === "failed")
      ? ExitCode.failed
      : ExitCode.done,
  };
}

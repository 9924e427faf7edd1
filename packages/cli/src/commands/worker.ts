import type { FleetEvent } from "@msdb/fleet";
import { type AddCommand, CONCURRENCY_OPTION, type Report } from "../command.ts";
import { backfillThrottle, describeBackfill } from "../output/backfill.ts";
import { plural, printable, printableLines } from "../output/text.ts";
import type { Session } from "../session.ts";

export const addWorker: AddCommand = (program, run) => {
  program
    .command("worker")
    .description("migrate the instances that --distributed hands out, until stopped")
    .option(...CONCURRENCY_OPTION)
    .action(run(work));
};

async function work(session: Session, { concurrency }: { concurrency?: number }): Promise<Report> {
  const fleet = await session.fleet();
  const { signal } = session;
  const isWorthALine = backfillThrottle();
  const onProgress = (event: FleetEvent): void => {
    const news = newsOf(event, isWorthALine);
    if (news && "name" in event) session.say(`${printable(event.name)}: ${printableLines(news)}`);
  };
  signal.addEventListener("abort", () =>
    session.say("Finishing the jobs in hand. A second signal leaves them to the other workers."),
  );
  const result = await fleet.work({ concurrency, signal, onProgress });
  return { json: result, text: () => `Stopped after ${plural(result.jobs, "job")}.` };
}

function newsOf(
  event: FleetEvent,
  isWorthALine: ReturnType<typeof backfillThrottle>,
): string | undefined {
  if (event.type === "notice" || event.type === "waiting") return event.message;
  if (event.type === "applying") return `applying ${event.version}`;
  if (event.type === "backfill") return isWorthALine(event) ? describeBackfill(event) : undefined;
  if (event.type !== "finished") return undefined;
  const { outcome, to, error } = event.result;
  if (error) return `${outcome}: ${error.message}`;
  return outcome === "migrated" ? `migrated to ${to}` : outcome;
}

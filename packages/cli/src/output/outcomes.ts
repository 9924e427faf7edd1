import type { MsdbError } from "@msdb/errors";
import type { Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import type { Session } from "../session.ts";
import { formatError } from "./error.ts";
import { table } from "./table.ts";
import { paragraphs } from "./text.ts";

/** The report of a command that does one small thing to each of several instances. */
export function outcomesReport<
  Outcome extends { name: string; outcome: string; error: MsdbError | null },
>(
  { colors, options }: Session,
  instances: readonly Outcome[],
  columns: (instance: Outcome) => string[] = () => [],
): Report {
  const errors = instances.flatMap(({ error }) => error ?? []);
  const distinct = new Map(errors.map((error) => [error.message, error]));
  return {
    json: { instances },
    text: () =>
      paragraphs(
        table(instances.map((instance) => [instance.name, instance.outcome, ...columns(instance)])),
        ...Array.from(distinct.values(), (error) => formatError(error, colors, options.verbose)),
      ),
    exitCode: errors.length > 0 ? ExitCode.failed : ExitCode.done,
  };
}

import type { Outcome, UpgradeResult } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import type { Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import type { Session } from "../session.ts";
import { formatError } from "./error.ts";
import { causeOf, largestGroupsFirst } from "./group.ts";
import { type Cell, heading, table } from "./table.ts";
import { paragraphs, plural, printable, printableLines, someOf } from "./text.ts";

/** Up to this many instances, the ones that were current get a row too. */
const SHORT_LIST = 20;

/** The report of any command that migrates. */
export function resultsReport(session: Session, instances: readonly UpgradeResult[]): Report {
  const failed = instances.some(({ outcome }) => outcome === "failed");
  return {
    json: { instances },
    text: () => formatResults(instances, session),
    exitCode: failed ? ExitCode.failed : ExitCode.done,
  };
}

function formatResults(results: readonly UpgradeResult[], { colors, options }: Session): string {
  if (results.length === 0) return "There are no instances yet. Run `msdb instance create <name>`.";
  const listed = results.filter(
    ({ outcome }) => outcome !== "current" || results.length <= SHORT_LIST,
  );
  const rows = listed.map((result) => rowOf(result, colors));
  const failed = results.filter(({ outcome }) => outcome === "failed");
  const failures = largestGroupsFirst(failed, causeOf).map(([{ error }, ...others]) => {
    const alike = someOf(others.map(({ name }) => name));
    return error
      ? formatError(error, colors, options.verbose) + (alike && `\n  Likewise: ${alike}.`)
      : "";
  });
  return paragraphs(
    ...results.flatMap(plannedSql),
    rows.length > 0 && table([heading(colors, "instance", "outcome", "from", "to", ""), ...rows]),
    ...notesOf(results),
    ...failures,
    summaryOf(results),
  );
}

function rowOf({ name, outcome, from, to, steps, error }: UpgradeResult, colors: Colors): Cell[] {
  const paints: Partial<Record<Outcome, (text: string) => string>> = {
    migrated: colors.green,
    failed: colors.red,
    ahead: colors.yellow,
    skipped: colors.yellow,
  };
  const left = steps.filter(({ status }) => status === "failed" || status === "unreached");
  const note =
    outcome === "skipped" && error
      ? error.message
      : left.length > 0 && `not applied: ${someOf(left.map(({ version }) => version))}`;
  return [name, { value: outcome, paint: paints[outcome] ?? String }, from, to, note || ""];
}

/** Each note once, after the instances that share it. */
function notesOf(results: readonly UpgradeResult[]): string[] {
  const noted = results.flatMap(({ name, notes = [], provisioning }) => {
    const replayed = provisioning?.reason ? [`Replayed, not cloned. ${provisioning.reason}`] : [];
    return [...replayed, ...notes].map((note) => ({ name, note }));
  });
  return largestGroupsFirst(noted, ({ note }) => note).map(
    (group) => `${someOf(group.map(({ name }) => name))}: ${printable(group[0].note)}`,
  );
}

function plannedSql({ name, steps }: UpgradeResult): string[] {
  return steps.flatMap(({ version, sql }) =>
    sql === undefined ? [] : `-- ${printable(name)}: ${version}\n${printableLines(sql.trimEnd())}`,
  );
}

function summaryOf(results: readonly UpgradeResult[]): string {
  const counts = largestGroupsFirst(results, ({ outcome }) => outcome).map(
    (group) => `${group.length} ${group[0].outcome}`,
  );
  return `${plural(results.length, "instance")}: ${counts.join(", ")}.`;
}

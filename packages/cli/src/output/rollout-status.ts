import { errorFromJson, redactValue } from "@msdb/errors";
import type { RolloutStatus, RolloutSummary, UpgradeResult } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import type { Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import type { Session } from "../session.ts";
import { formatError } from "./error.ts";
import { causeOf, largestGroupsFirst } from "./group.ts";
import { type Cell, heading, table } from "./table.ts";
import { paragraphs, printable, printableLines, shellWord, someOf } from "./text.ts";

type Stage = RolloutStatus["stages"][number];

const RESULTS_IN_TEXT = 20;

export function statusReport(session: Session, status: RolloutStatus): Report {
  return { json: status, text: () => formatStatus(status, session) };
}

/** After `start` and `resume`, for which a wait for an approval is as good an end as any. */
export function drivenReport(session: Session, status: RolloutStatus): Report {
  const hasFailures = status.stages.some(({ instances }) =>
    instances.some(({ state }) => state === "failed"),
  );
  const wentWell = !hasFailures && status.state !== "halted" && status.state !== "aborted";
  return { ...statusReport(session, status), exitCode: wentWell ? ExitCode.done : ExitCode.failed };
}

/** Adds to the report of `migrate --canary` what became of its rollout, unless that completed. */
export function withRolloutNote(
  report: Report,
  results: readonly UpgradeResult[],
  rollouts: readonly RolloutSummary[],
): Report {
  const wasAborted = results.some(
    ({ error }) => error?.kind === "not_reached" && error.context.state === "aborted",
  );
  const open = rollouts.filter(({ endedAt }) => endedAt === null);
  return {
    json: report.json,
    text: () =>
      paragraphs(report.text(), ...open.map((one) => `${headlineOf(one)}\n${adviceOn(one)}`)),
    exitCode: wasAborted ? ExitCode.failed : report.exitCode,
  };
}

export function formatRollouts(rollouts: readonly RolloutSummary[], colors: Colors): string {
  if (rollouts.length === 0) return "No rollout has been started yet.";
  return table([
    heading(colors, "rollout", "application", "to", "state", "started", "by"),
    ...rollouts.map(({ name, application, to, state, startedAt, startedBy }) => [
      name,
      application,
      to,
      painted(state, colors),
      timeOf(startedAt),
      startedBy,
    ]),
  ]);
}

function formatStatus(status: RolloutStatus, { colors, options }: Session): string {
  const instances = status.stages.flatMap((stage) => stage.instances);
  const alike = (wanted: string): Array<[Stage["instances"][number], ...Stage["instances"]]> =>
    largestGroupsFirst(
      instances.filter(({ state }) => state === wanted),
      causeOf,
    );
  const failures = alike("failed").map(([{ error }, ...others]) => {
    const names = someOf(others.map(({ name }) => name));
    return (
      formatError(errorFromJson(error), colors, options.verbose) +
      (names && `\n  Likewise: ${names}.`)
    );
  });
  const skips = alike("skipped").map((group) => {
    const names = someOf([...new Set(group.map(({ name }) => name))]);
    return `Skipped ${names}. ${printable(group[0].error?.message.split("\n")[0] ?? "")}`.trimEnd();
  });
  const rows = status.stages.map((stage) => {
    const count = (wanted: string): number =>
      stage.instances.filter(({ state }) => state === wanted).length;
    const counts = [stage.instances.length, count("done"), count("failed"), count("skipped")];
    return [stage.name, painted(stage.state, colors), ...counts, noteOn(stage)];
  });
  return paragraphs(
    table([
      heading(colors, "stage", "state", "instances", "done", "failed", "skipped", ""),
      ...rows,
    ]),
    formatResults(instances),
    ...failures,
    skips.join("\n"),
    [headlineOf(status), adviceOn(status)].filter(Boolean).join("\n"),
  );
}

function formatResults(instances: Stage["instances"]): string {
  const lines = instances.flatMap(({ name, results }) =>
    results ? printable(`${name}: ${JSON.stringify(redactValue(results))}`) : [],
  );
  const more = lines.length - RESULTS_IN_TEXT;
  const rest = more > 0 ? [`And ${more} more. --json has every result.`] : [];
  return [...lines.slice(0, RESULTS_IN_TEXT), ...rest].join("\n");
}

function noteOn({ gates }: Stage): string {
  const gate = gates.at(-1);
  if (!gate) return "";
  if (gate.type === "pause")
    return gate.passed || !gate.opensAt ? "" : `pause until ${timeOf(gate.opensAt)}`;
  if (gate.passed) return `approved by ${gate.approvedBy}`;
  return `needs an approval${gate.message ? `: ${gate.message}` : ""}`;
}

function headlineOf({ name, application, to, state, reason }: RolloutSummary): string {
  const verb = {
    running: "is running",
    waiting: "waits for an approval",
    halted: "has halted",
    stopped: "is open, and no process drives it",
    completed: "is completed",
    aborted: "was aborted",
  }[state];
  return `The rollout "${name}" (${application} to ${to}) ${verb}.${reason ? ` ${printableLines(reason)}` : ""}`;
}

function adviceOn({ name, state }: RolloutSummary): string {
  const command = (verb: string): string => `\`msdb rollout ${verb} ${shellWord(name)}\``;
  const [resume, abort] = [command("resume"), command("abort")];
  if (state === "waiting") return `Give it with ${command("approve")}, then run ${resume}.`;
  if (state === "stopped") return `Go on with ${resume}, or end it with ${abort}.`;
  if (state !== "halted") return "";
  return [
    "Until it ends, nothing else migrates its instances.",
    `  Mend the cause and run ${resume}; add --skip <instance> to leave one out.`,
    `  Or end it with ${abort}.`,
  ].join("\n");
}

function painted(state: RolloutSummary["state"] | Stage["state"], colors: Colors): Cell {
  const { green, red, yellow } = colors;
  const paints = { done: green, completed: green, halted: red, waiting: yellow, stopped: yellow };
  return { value: state, paint: paints[state as keyof typeof paints] ?? String };
}

function timeOf(date: Date): string {
  return `${date.toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

import { resolve } from "node:path";
import type { Command } from "commander";
import {
  type AddCommand,
  APP_OPTION,
  CONCURRENCY_OPTION,
  keyValue,
  type Report,
  repeated,
  wholeNumber,
} from "../command.ts";
import { withProgress } from "../output/progress.ts";
import { formatMermaid, formatPlan } from "../output/rollout-plan.ts";
import { drivenReport, formatRollouts, statusReport } from "../output/rollout-status.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
}

interface FileFlags extends Flags {
  arg?: Record<string, string>;
}

interface DriveFlags extends Flags {
  concurrency?: number;
  distributed?: boolean;
  wait?: boolean;
}

const FILE = ["<file>", "the rollout's TOML file"] as const;
const ARG = ["--arg <key=value>", "the value of an argument (repeatable)", keyValue] as const;
const NAME = ["[name]", "the rollout (default: the open one)"] as const;

export const addRollout: AddCommand = (program, run) => {
  const rollout = program.command("rollout").description("migrate in stages, with checks between");
  const command = (name: string, description: string): Command =>
    rollout
      .command(name)
      .description(description)
      .option(...APP_OPTION);
  const driving = (name: string, description: string): Command =>
    command(name, description)
      .option(...CONCURRENCY_OPTION)
      .option("--distributed", "hand the migrate steps to `msdb worker` processes")
      .option("--wait", "stay until approvals are given, instead of leaving");

  command("plan", "show who would be in which stage")
    .argument(...FILE)
    .option(...ARG)
    .option("--mermaid", "print it as a Mermaid flowchart")
    .action(run(plan));
  driving("start", "open a rollout, and take it as far as it goes")
    .argument(...FILE)
    .option(...ARG)
    .option("--replace", "take the place of the open rollout")
    .action(run(start));
  command("status", "show how far a rollout has come")
    .argument(...NAME)
    .action(run(status));
  command("approve", "give the approval that a stage waits for")
    .argument(...NAME)
    .option("--stage <stage>", "the stage to approve, when several wait")
    .option("--by <person>", "who approves (default: this user and host)")
    .action(run(approve));
  driving("resume", "go on with a rollout, and try its failed instances again")
    .argument(...NAME)
    .option("--no-distributed", "migrate from here, though it was started with --distributed")
    .option("--skip <instance>", "leave this instance out from now on (repeatable)", repeated)
    .action(run(resume));
  command("abort", "end a rollout where it stands; nothing is undone")
    .argument(...NAME)
    .option("--reason <text>", "the reason, which is kept with the rollout")
    .action(run(abort));
  command("list", "list the rollouts, the open ones first")
    .option("--limit <n>", "the most entries to list (default: 50)", wholeNumber(1))
    .action(run(list));
};

async function plan(
  session: Session,
  file: string,
  flags: FileFlags & { mermaid?: boolean },
): Promise<Report> {
  const { rollouts } = await session.existingFleet();
  const planned = await rollouts.plan(await pathOf(session, file), {
    application: flags.app,
    args: flags.arg,
  });
  if (!flags.mermaid) return { json: planned, text: () => formatPlan(planned, session.colors) };
  const mermaid = formatMermaid(planned);
  return { json: { ...planned, mermaid }, text: () => mermaid };
}

async function start(
  session: Session,
  file: string,
  { app: application, arg: args, ...flags }: DriveFlags & FileFlags & { replace?: boolean },
): Promise<Report> {
  const { rollouts } = await session.fleet();
  const path = await pathOf(session, file);
  const reached = await withProgress(session, (call) =>
    rollouts.start(path, { ...flags, ...call, application, args }),
  );
  return drivenReport(session, reached);
}

async function resume(
  session: Session,
  name: string | undefined,
  { app: application, ...flags }: DriveFlags & { skip?: string[] },
): Promise<Report> {
  const { rollouts } = await session.existingFleet();
  const reached = await withProgress(session, (call) =>
    rollouts.resume(name, { ...flags, ...call, application }),
  );
  return drivenReport(session, reached);
}

async function status(session: Session, name: string | undefined, flags: Flags): Promise<Report> {
  const { rollouts } = await session.existingFleet();
  return statusReport(session, await rollouts.status(name, { application: flags.app }));
}

async function approve(
  session: Session,
  name: string | undefined,
  { app: application, ...flags }: Flags & { stage?: string; by?: string },
): Promise<Report> {
  const { rollouts } = await session.existingFleet();
  return statusReport(session, await rollouts.approve(name, { ...flags, application }));
}

async function abort(
  session: Session,
  name: string | undefined,
  { app: application, reason }: Flags & { reason?: string },
): Promise<Report> {
  const { rollouts } = await session.existingFleet();
  return statusReport(session, await rollouts.abort(name, { application, reason }));
}

async function list(
  session: Session,
  { app: application, limit }: Flags & { limit?: number },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const rollouts = await fleet.rollouts.list({ application, limit });
  return { json: { rollouts }, text: () => formatRollouts(rollouts, session.colors) };
}

/** The library starts a path at the project's folder, which `--config` can make another than this. */
async function pathOf(session: Session, file: string): Promise<string> {
  return (await session.project()).root === session.cwd ? file : resolve(session.cwd, file);
}

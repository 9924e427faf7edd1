import type { DevEvent, DevOptions, DevResult } from "@msdb/devtools";
import type { MsdbError } from "@msdb/errors";
import type { Command } from "commander";
import { colorsFor } from "../colors.ts";
import { type AddCommand, APP_OPTION, keyValue, type Report, repeated } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatError } from "../output/error.ts";
import { printable, shellWord } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
  name: string;
  bind?: Record<string, string>;
  seed?: string[];
  codegen?: string;
  codegenContext?: string;
}

export const addDev: AddCommand = (program, run) => {
  const dev: Command = program
    .command("dev")
    .description("rebuild, and recreate a development instance, on every save")
    .option(...APP_OPTION)
    .option("--name <name>", "the development instance", "dev")
    .option("--bind <key=value>", "a placeholder's value for this instance; repeatable", keyValue)
    .option("--seed <source>", "a source to run after the migrations; repeatable", repeated)
    .option("--codegen <file>", "keep the TypeScript types in this file up to date")
    .option("--codegen-context <name>", "the context that the types describe (default: appusr)")
    .action(run(watch));
  dev
    .command("reset")
    .description("rebuild, and recreate the development instance once")
    .action(run((session) => reset(session, dev.opts())));
  dev
    .command("psql")
    .description("open psql on the development instance")
    .argument("[args...]", "arguments for psql, after --")
    .option("--context <context>", "the role to connect as", "owner")
    .action(
      run((session, args: string[], { context }: { context: string }) =>
        psql(session, dev.opts(), { args, context }),
      ),
    );
  dev.command("stop").description("stop the embedded PostgreSQL; its data stays").action(run(stop));
};

async function watch(session: Session, flags: Flags): Promise<Report> {
  const { watchDevInstance } = await import("@msdb/devtools");
  const { stderr, env } = session.terminal;
  const colors = colorsFor(stderr, env);
  let instance: DevResult | null = null;
  let failure: MsdbError | null = null;
  let greeted = false;
  const onEvent = (event: DevEvent): void => {
    if (event.type === "ready") {
      [instance, failure] = [event.result, null];
      session.say(`${colors.green("ready:")} ${describe(event.result)}`);
    } else if (event.type === "unchanged") {
      failure = null;
      session.say(colors.dim("unchanged: the database is as the sources build it."));
    } else if (event.type === "failed") {
      failure = event.error;
      stderr.write(
        `${session.withPaths(formatError(event.error, colors, session.options.verbose))}\n`,
      );
      session.say(colors.dim("The database is as it was. Save a source to try again."));
    } else {
      sayAside(session, event);
      return;
    }
    if (!greeted) session.say(`Watching for changes; Ctrl-C stops. ${howToConnect(flags)}`);
    greeted = true;
  };
  await watchDevInstance({ ...(await optionsOf(session, flags)), onEvent });
  return { json: { instance, failure }, text: () => "" };
}

async function reset(session: Session, flags: Flags): Promise<Report> {
  const { resetDevInstance } = await import("@msdb/devtools");
  const onEvent = (event: DevEvent): void => sayAside(session, event);
  const instance = await resetDevInstance({ ...(await optionsOf(session, flags)), onEvent });
  return { json: { instance }, text: () => `${describe(instance)}\n${howToConnect(flags)}` };
}

async function psql(
  session: Session,
  flags: Flags,
  own: { args: string[]; context: string },
): Promise<Report> {
  const { runDevPsql } = await import("@msdb/devtools");
  const divertOutput = session.options.json;
  const status = await runDevPsql({ ...(await optionsOf(session, flags)), ...own, divertOutput });
  const exitCode = status === 0 ? ExitCode.done : ExitCode.failed;
  return { json: { status }, text: () => "", exitCode };
}

async function stop(session: Session): Promise<Report> {
  const { stopProjectServer } = await import("@msdb/fleet");
  const stopped = await stopProjectServer(session.fleetOptions);
  return {
    json: { stopped },
    text: () =>
      stopped ? "Stopped the embedded PostgreSQL." : "The embedded PostgreSQL is not running.",
  };
}

async function optionsOf(session: Session, flags: Flags): Promise<DevOptions> {
  const { app: application, name, bind: bindings, seed: seeds } = flags;
  return {
    ...session.fleetOptions,
    application,
    name,
    bindings,
    seeds,
    codegen:
      flags.codegen === undefined
        ? undefined
        : { out: flags.codegen, context: flags.codegenContext },
    signal: session.signal,
    logger: await session.logger(),
  };
}

function sayAside(session: Session, event: DevEvent): void {
  if (event.type === "warning") session.say(`warning: ${printable(event.message)}`);
  if (event.type === "embedded") session.sayEmbedded(event);
}

function describe({ name, application, version, database, durationMs }: DevResult): string {
  return `"${printable(name)}" is ${application} ${version} in the database ${database} (${durationMs} ms).`;
}

function howToConnect({ name }: Flags): string {
  return `\`msdb instance url ${shellWord(name)}\` prints its URL.`;
}

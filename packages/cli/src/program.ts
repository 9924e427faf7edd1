import { toError } from "@msdb/errors";
import { Command, CommanderError } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { colorsFor } from "./colors.ts";
import type { MakeAction, Report } from "./command.ts";
import { COMMANDS } from "./commands/index.ts";
import { CliError } from "./errors.ts";
import { addExamples } from "./examples.ts";
import { ExitCode, exitCodeOf } from "./exit-code.ts";
import { formatError } from "./output/error.ts";
import { errorsWithFlagNames } from "./output/flag-names.ts";
import { type GlobalOptions, Session } from "./session.ts";
import { SUGGESTIONS } from "./suggestions.ts";
import type { Terminal } from "./terminal.ts";

/** Runs one command line, and returns its exit code. */
export async function runCli(args: readonly string[], terminal: Terminal): Promise<number> {
  const program = createProgram(terminal);
  let exitCode: number = ExitCode.done;
  let session: Session | undefined;

  const run: MakeAction =
    (handler) =>
    async (...parsed) => {
      session = new Session(terminal, program.opts<GlobalOptions>());
      try {
        // Commander passes the command itself last.
        await session.prepare((parsed.at(-1) as Command).opts());
        const report = await handler(session, ...parsed);
        print(report, session);
        exitCode = report.exitCode ?? ExitCode.done;
      } finally {
        await session.close();
      }
    };
  for (const addCommand of COMMANDS) addCommand(program, run);
  addExamples(program);

  try {
    await program.parseAsync(args, { from: "user" });
  } catch (thrown) {
    // A mistake in an earlier option ends the parse before it reaches `--json`.
    exitCode = fail(
      thrown,
      terminal,
      { json: args.includes("--json"), ...program.opts() },
      session,
    );
  }
  return terminal.signal.aborted ? ExitCode.interrupted : exitCode;
}

function createProgram({ stdout, stderr }: Terminal): Command {
  return new Command("msdb")
    .description("Builds SQL sources into migrations, and applies them to every tenant's database.")
    .version(manifest.version)
    .option("-C <dir>", "run as if started in this folder")
    .option("--config <file>", "the config file (default: msdb.toml)")
    .option("--env-file <file>", "read variables, such as MSDB_URL, from this file")
    .option("--json", "print one JSON document")
    .option("--quiet", "print no progress")
    .option("--verbose", "print logs, and the causes of errors")
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: () => {},
    });
}

function print(report: Report, session: Session): void {
  const { options, terminal } = session;
  const text = options.json
    ? report.json && JSON.stringify(report.json, errorsWithFlagNames, 2)
    : report.text();
  const hasErrors = !options.json && report.exitCode === ExitCode.failed;
  if (text) terminal.stdout.write(`${hasErrors ? session.withPaths(text) : text}\n`);
}

function fail(
  thrown: unknown,
  terminal: Terminal,
  options: GlobalOptions,
  session: Session | undefined,
): number {
  if (thrown instanceof CommanderError && thrown.exitCode === 0) return ExitCode.done;
  const error = thrown instanceof CommanderError ? usageError(thrown) : toError(thrown);
  if (options.json) {
    terminal.stdout.write(`${JSON.stringify({ error }, errorsWithFlagNames, 2)}\n`);
  } else {
    const colors = colorsFor(terminal.stderr, terminal.env);
    const text = formatError(error, colors, options.verbose);
    terminal.stderr.write(`${session?.withPaths(text) ?? text}\n`);
  }
  return exitCodeOf(error);
}

function usageError({ code, message }: CommanderError): ReturnType<typeof toError> {
  const problem = code === "commander.help" ? "name a command" : message.replace(/^error: /, "");
  const [unknown, name = ""] = /^unknown command '(.*)'/.exec(problem) ?? [];
  const suggestion = SUGGESTIONS.get(name);
  if (suggestion) return new CliError("usage", `${unknown}\n${suggestion}`);
  return new CliError("usage", `${problem}\nAdd --help to see the usage.`);
}

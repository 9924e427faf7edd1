import { toError } from "@msdb/errors";
import { Command, CommanderError } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { colorsFor } from "./colors.ts";
import type { Report, Run } from "./command.ts";
import { COMMANDS } from "./commands/index.ts";
import { CliError } from "./errors.ts";
import { ExitCode, exitCodeOf } from "./exit-code.ts";
import { formatError } from "./output/error.ts";
import { errorsWithFlagNames } from "./output/flag-names.ts";
import { type GlobalOptions, Session } from "./session.ts";
import type { Terminal } from "./terminal.ts";

/** Runs one command line, and returns its exit code. */
export async function runCli(args: readonly string[], terminal: Terminal): Promise<number> {
  const program = createProgram(terminal);
  let exitCode: number = ExitCode.done;

  const run: Run =
    (handler) =>
    async (...parsed) => {
      const session = new Session(terminal, program.opts<GlobalOptions>());
      try {
        const report = await handler(session, ...parsed);
        print(report, session);
        exitCode = report.exitCode ?? ExitCode.done;
      } finally {
        await session.close();
      }
    };
  for (const addCommand of COMMANDS) addCommand(program, run);

  try {
    await program.parseAsync(args, { from: "user" });
  } catch (thrown) {
    // A mistake in an earlier option ends the parse before it reaches `--json`.
    exitCode = fail(thrown, terminal, { json: args.includes("--json"), ...program.opts() });
  }
  return terminal.signal.aborted ? ExitCode.interrupted : exitCode;
}

function createProgram({ stdout, stderr }: Terminal): Command {
  return new Command("msdb")
    .description("Builds SQL sources into migrations, and applies them to every tenant's database.")
    .version(manifest.version)
    .option("-C <dir>", "run as if started in this folder")
    .option("--config <file>", "the config file (default: msdb.toml)")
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

function print(report: Report, { options, terminal }: Session): void {
  const text = options.json
    ? report.json && JSON.stringify(report.json, errorsWithFlagNames, 2)
    : report.text();
  if (text) terminal.stdout.write(`${text}\n`);
}

function fail(thrown: unknown, terminal: Terminal, options: GlobalOptions): number {
  if (thrown instanceof CommanderError && thrown.exitCode === 0) return ExitCode.done;
  const error = thrown instanceof CommanderError ? usageError(thrown) : toError(thrown);
  if (options.json) {
    terminal.stdout.write(`${JSON.stringify({ error }, errorsWithFlagNames, 2)}\n`);
  } else {
    const colors = colorsFor(terminal.stderr, terminal.env);
    terminal.stderr.write(`${formatError(error, colors, options.verbose)}\n`);
  }
  return exitCodeOf(error);
}

function usageError({ code, message }: CommanderError): ReturnType<typeof toError> {
  const problem = code === "commander.help" ? "name a command" : message.replace(/^error: /, "");
  return new CliError("usage", `${problem}\nAdd --help to see the usage.`);
}

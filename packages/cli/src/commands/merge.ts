import type { MergeOptions } from "@msdb/devtools";
import { Option } from "commander";
import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatError } from "../output/error.ts";
import { indent, paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, withBuildFlags } from "./build-paths.ts";

type Flags = BuildFlags & Pick<MergeOptions, "keep">;

export const addMerge: AddCommand = (program, run) => {
  withBuildFlags(
    program
      .command("merge")
      .description("resolve git's conflict when two branches each added a migration"),
  )
    .addOption(
      new Option("--keep <side>", "whose drafts keep their versions (default: ours)").choices([
        "ours",
        "theirs",
      ]),
    )
    .action(run(merge));
};

async function merge(session: Session, flags: Flags): Promise<Report> {
  const { mergeMigrations } = await import("@msdb/devtools");
  const result = await mergeMigrations({ ...buildOptions(session, flags), keep: flags.keep });
  for (const { message } of result.warnings) session.say(`warning: ${printable(message)}`);
  const files = result.files.map((file) => session.shown(file));
  const moves = result.moved.map(
    ({ type, from, to }) => `A draft of ${type} has moved from ${from} to ${to}.`,
  );
  return {
    json: { ...result, files },
    text: () =>
      files.length === 0
        ? "No build plan or migration has a conflict."
        : paragraphs(
            moves.join("\n"),
            `Resolved:\n${indent(files.join("\n"))}`,
            result.error
              ? `The drafts do not build yet. Mend this, and run \`msdb build\`:\n${formatError(result.error, session.colors)}`
              : "The drafts are built. Look them over, `git add` the sources and migrations, and continue.",
          ),
    exitCode: result.error ? ExitCode.failed : ExitCode.done,
  };
}

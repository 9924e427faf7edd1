import { join, relative, resolve } from "node:path";
import type { LintFinding } from "@msdb/builder";
import { Option } from "commander";
import type { Colors } from "../colors.ts";
import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatFrame } from "../output/error.ts";
import { indent, paragraphs, plural, printableLines } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, withBuildFlags } from "./build-paths.ts";

type Flags = BuildFlags & { format: "text" | "json" | "github" };

export const addLint: AddCommand = (program, run) => {
  withBuildFlags(program.command("lint").description("check the drafts for risky statements"))
    .addOption(
      new Option("--format <format>", "the output")
        .choices(["text", "json", "github"])
        .default("text"),
    )
    .action(run(lint));
};

async function lint(session: Session, flags: Flags): Promise<Report> {
  const { lintMigrations } = await import("@msdb/devtools");
  const result = await lintMigrations(buildOptions(session, flags));
  const source = resolve(session.cwd, flags.source ?? (await session.project()).source);
  // GitHub places annotations from the repository's root, which is where a workflow starts.
  const base = flags.format === "github" ? session.terminal.cwd : session.cwd;
  const findings = result.findings.map((finding) => {
    const file = relative(base, join(source, finding.location.file));
    return { ...finding, location: { ...finding.location, file } };
  });
  const formats = {
    text: () =>
      paragraphs(
        ...findings.map((finding) => formatFinding(finding, session.colors)),
        findings.length === 0 ? "No findings." : `${plural(findings.length, "finding")}.`,
      ),
    json: () => JSON.stringify({ findings }, null, 2),
    github: () => findings.map(formatAnnotation).join("\n"),
  };
  return {
    json: { findings },
    text: formats[flags.format],
    exitCode: findings.length > 0 ? ExitCode.found : ExitCode.done,
  };
}

function formatFinding({ rule, message, remedy, location }: LintFinding, colors: Colors): string {
  const place = `${location.file}:${location.line}:${location.column}`;
  return [
    `${printableLines(`${place}: ${message}`)} ${colors.dim(`[${rule}]`)}`,
    formatFrame({ ...location }, colors),
    indent(printableLines(remedy)),
  ].join("\n");
}

function formatAnnotation({ rule, message, remedy, location }: LintFinding): string {
  const data = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
  const property = (text: string): string => data(text).replace(/[:,]/g, encodeURIComponent);
  const { file, line, column } = location;
  const properties = `file=${property(file)},line=${line},col=${column},title=${property(rule)}`;
  return `::error ${properties}::${data(`${message}\n${remedy}`)}`;
}

import { Option } from "commander";
import { type AddCommand, keyValue, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatAnnotation, formatFinding, seenFrom } from "../output/findings.ts";
import { paragraphs, plural } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, sourceRoot, withBuildFlags } from "./build-paths.ts";

interface Flags extends BuildFlags {
  format: "text" | "json" | "github";
  since?: string;
  replay?: boolean;
  bind?: Record<string, string>;
}

export const addLint: AddCommand = (program, run) => {
  withBuildFlags(program.command("lint").description("check the drafts for risky statements"))
    .addOption(
      new Option("--format <format>", "the output format")
        .choices(["text", "json", "github"])
        .default("text"),
    )
    .option("--since <ref>", "also check what was released after this git ref")
    .option("--replay", "run the drafts on a scratch database, and report what they did")
    .option("--bind <key=value>", "a binding for the replay; repeatable", keyValue)
    .action(run(lint));
};

async function lint(session: Session, flags: Flags): Promise<Report> {
  const { lintMigrations } = await import("@msdb/devtools");
  const result = await lintMigrations({
    ...buildOptions(session, flags),
    env: session.terminal.env,
    envFile: session.options.envFile,
    since: flags.since,
    replay: flags.replay,
    bindings: flags.bind,
    signal: session.signal,
    onProgress(event) {
      if (event.type === "embedded") session.sayEmbedded(event);
      else session.say(`Replaying ${event.application} in a scratch database…`);
    },
  });
  // GitHub places annotations from the repository's root, which is where a workflow starts.
  const base = flags.format === "github" ? session.terminal.cwd : session.cwd;
  const findings = seenFrom(base, await sourceRoot(session, flags), result.findings);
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

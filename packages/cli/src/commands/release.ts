import type { AddCommand, Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatFinding, seenFrom } from "../output/findings.ts";
import { table } from "../output/table.ts";
import { paragraphs, plural } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, sourceRoot, withBuildFlags } from "./build-paths.ts";

type Flags = BuildFlags & { check?: boolean };

export const addRelease: AddCommand = (program, run) => {
  withBuildFlags(
    program.command("release").description("seal the drafts, so that they never change"),
  )
    .option("--check", "seal nothing, and exit 3 while a draft exists")
    .action(run(release));
};

async function release(session: Session, flags: Flags): Promise<Report> {
  const { releaseMigrations } = await import("@msdb/devtools");
  const result = await releaseMigrations({ ...buildOptions(session, flags), check: flags.check });
  const { drafts } = result;
  const released = result.released.map((item) => ({ ...item, file: session.shown(item.file) }));
  const findings = seenFrom(session.cwd, await sourceRoot(session, flags), result.findings);
  const text = (): string => {
    if (drafts.length > 0) {
      return paragraphs(
        table(drafts.map(({ type, version }) => [type, version, "draft"])),
        `${plural(drafts.length, "draft")} not released. Run \`msdb release\`, and commit the result.`,
      );
    }
    if (released.length === 0) return "There are no drafts to release.";
    return paragraphs(
      ...findings.map((finding) => formatFinding(finding, session.colors)),
      findings.length > 0 &&
        `This release has ${plural(findings.length, "lint finding")}. To take it back before any ` +
          "database has run it, delete its entries in released.toml.",
      table(released.map(({ type, version, file }) => [type, version, "released", file])),
      "Commit these files with released.toml. Further changes go into a new build plan.",
    );
  };
  return {
    json: { released, findings, drafts },
    text,
    exitCode: drafts.length > 0 ? ExitCode.found : ExitCode.done,
  };
}

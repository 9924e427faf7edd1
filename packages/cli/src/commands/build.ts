import type { BuildStatus } from "@msdb/builder";
import type { AddCommand, Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { ExitCode } from "../exit-code.ts";
import { withFlagNames } from "../output/flag-names.ts";
import { table } from "../output/table.ts";
import { paragraphs, plural, printable } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, withBuildFlags } from "./build-paths.ts";

type Flags = BuildFlags & { clean?: boolean; check?: boolean; since?: string };

const AS_CHECKED: Partial<Record<BuildStatus, string>> = {
  created: "missing",
  updated: "stale",
  removed: "has no plan",
  orphaned: "has no plan",
};

export const addBuild: AddCommand = (program, run) => {
  withBuildFlags(program.command("build").description("build the sources into migrations"))
    .option("-c, --clean", "delete drafts whose plan is gone")
    .option("--check", "write nothing, and exit 3 if the migrations are stale")
    .option("--since <ref>", "with --check: exit 3 if a release in this git ref is gone or changed")
    .action(run(build));
};

async function build(session: Session, flags: Flags): Promise<Report> {
  const { buildMigrations } = await import("@msdb/devtools");
  const { clean, check, since } = flags;
  if (since !== undefined && !check) throw new CliError("usage", "--since needs --check.");
  const built = await buildMigrations({ ...buildOptions(session, flags), clean, check, since });
  for (const { message } of built.warnings)
    session.say(`warning: ${printable(withFlagNames(message))}`);

  const migrations = built.migrations.map((item) => ({ ...item, file: session.shown(item.file) }));
  const drafts = migrations.filter(({ status }) => status !== "released");
  const rows = drafts.map(({ type, version, status, file }) => {
    const paint =
      status === "unchanged" ? session.colors.dim : session.colors[check ? "red" : "green"];
    return [type, version, { value: (check && AS_CHECKED[status]) || status, paint }, file];
  });
  const stale = check && built.stale;
  const released = migrations.length - drafts.length;
  const planned = drafts.filter(({ status }) => status !== "removed" && status !== "orphaned");
  const summary = stale
    ? "The migrations do not match their sources. Run `msdb build`, and commit the result."
    : `Up to date: ${plural(planned.length, "draft")}, ${released} released.`;
  const lost = (built.lost ?? []).map(({ message }) => printable(message));
  return {
    json: { ...built, migrations },
    text: () => paragraphs(table(rows), ...lost, (stale || lost.length === 0) && summary),
    exitCode: stale || lost.length > 0 ? ExitCode.found : ExitCode.done,
  };
}

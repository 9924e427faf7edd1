import type { AddCommand, Report } from "../command.ts";
import { table } from "../output/table.ts";
import { paragraphs } from "../output/text.ts";
import type { Session } from "../session.ts";
import { type BuildFlags, buildOptions, withBuildFlags } from "./build-paths.ts";

export const addRelease: AddCommand = (program, run) => {
  withBuildFlags(
    program.command("release").description("seal the drafts, so that they never change"),
  ).action(run(release));
};

async function release(session: Session, flags: BuildFlags): Promise<Report> {
  const { releaseMigrations } = await import("@msdb/devtools");
  const result = await releaseMigrations(buildOptions(session, flags));
  const released = result.released.map((item) => ({ ...item, file: session.shown(item.file) }));
  return {
    json: { released },
    text: () =>
      released.length === 0
        ? "There are no drafts to release."
        : paragraphs(
            table(released.map(({ type, version, file }) => [type, version, "released", file])),
            "Commit these files with released.toml. Further changes go into a new build plan.",
          ),
  };
}

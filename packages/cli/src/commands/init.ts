import { resolve } from "node:path";
import type { AddCommand, Report } from "../command.ts";
import { indent, paragraphs, shellWord } from "../output/text.ts";
import type { Session } from "../session.ts";

export const addInit: AddCommand = (program, run) => {
  program
    .command("init")
    .description("write a starter project")
    .argument("[dir]", "the project's folder", ".")
    .option("--app <name>", "the application's name", "app")
    .action(run(init));
};

async function init(session: Session, dir: string, { app }: { app: string }): Promise<Report> {
  const { initProject } = await import("@msdb/devtools");
  const folder = resolve(session.cwd, dir);
  const { files } = await initProject({ folder, application: app });
  const steps = ["npx msdb build", "npx msdb instance create acme globex", "npx msdb status"];
  if (folder !== session.cwd) steps.unshift(`cd ${shellWord(session.shown(folder))}`);
  return {
    json: { folder, application: app, files },
    text: () =>
      paragraphs(`Wrote:\n${indent(files.join("\n"))}`, `Next:\n${indent(steps.join("\n"))}`),
  };
}

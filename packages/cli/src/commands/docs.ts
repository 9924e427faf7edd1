import { join } from "node:path";
import type { SchemaDocsOptions } from "@msdb/devtools";
import { Option } from "commander";
import { type AddCommand, APP_OPTION, keyValue, type Report } from "../command.ts";
import { plural, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

type Flags = Pick<SchemaDocsOptions, "out" | "format" | "to"> & {
  app?: string;
  bind?: Record<string, string>;
};

export const addDocs: AddCommand = (program, run) => {
  program
    .command("docs")
    .description("write a site that documents the schema")
    .option(...APP_OPTION)
    .option("--out <dir>", "the folder for the pages (default: schema-docs/<application>)")
    .addOption(
      new Option("--format <format>", "the kind of pages")
        .choices(["html", "markdown"])
        .default("html"),
    )
    .option("--to <version>", "document this version (default: the newest)")
    .option("--bind <key=value>", "a binding for the replay; repeatable", keyValue)
    .action(run(docs));
};

async function docs(session: Session, flags: Flags): Promise<Report> {
  const { writeSchemaDocs } = await import("@msdb/devtools");
  const { app: application, bind: bindings, out, format, to } = flags;
  const written = await writeSchemaDocs({
    ...session.fleetOptions,
    application,
    bindings,
    out,
    format,
    to,
    signal: session.signal,
    onProgress(event) {
      if (event.type === "embedded") session.sayEmbedded(event);
      else session.say(`Replaying ${event.application} ${event.version} in a scratch database…`);
    },
  });
  const { files, removed } = written;
  const folder = session.shown(written.out);
  const swept = removed.length > 0 ? `, ${plural(removed.length, "stale page")} removed` : "";
  return {
    json: { ...written, out: folder },
    text: () =>
      `Documented ${written.application} ${written.version}: ${plural(files.length, "file")}${swept}.\n` +
      `Open ${printable(join(folder, written.index))}`,
  };
}

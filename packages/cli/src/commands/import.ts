import type { ImportNote } from "@msdb/builder";
import type { ImportOptions, ImportResult } from "@msdb/devtools";
import { type AddCommand, keyValue, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { indent, paragraphs, plural, printable, someOf } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags extends Pick<ImportOptions, "from" | "historyTable" | "schema" | "placeholders"> {
  app: string;
  role?: Record<string, string>;
}

export const addImport: AddCommand = (program, run) => {
  program
    .command("import")
    .description("turn another tool's migrations into sources and build plans")
    .argument("<folder>", "the other tool's folder of migrations, which is only read")
    .requiredOption("--app <name>", "the application that gets the history")
    .option(
      "--from <tool>",
      "flyway, prisma, drizzle, dbmate, goose, sql-migrate, golang-migrate, diesel, sqitch, " +
        "graphile-migrate or numbered (default: the tool that the folder looks like)",
    )
    .option(
      "--role <role=context>",
      "replace a role with a context's placeholder; repeatable",
      keyValue,
    )
    .option("--history-table <table>", "the tool's history table, if it is not the usual one")
    .option("--schema <schema>", "the schema that the tool ran the migrations in (default: public)")
    .option("--no-placeholders", "keep the variables of Flyway and graphile-migrate as plain text")
    .action(run(importFolder));
};

async function importFolder(session: Session, folder: string, flags: Flags): Promise<Report> {
  const { importMigrations } = await import("@msdb/devtools");
  const { app: application, role: roles, ...rest } = flags;
  const { cwd, options } = session;
  const result = await importMigrations({
    ...rest,
    cwd,
    config: options.config,
    folder,
    application,
    roles,
  });
  const files = result.files.map((file) => session.shown(file));
  return {
    json: { ...result, files },
    text: () => formatImport({ ...result, files }),
    exitCode: result.notTaken.length > 0 ? ExitCode.failed : ExitCode.done,
  };
}

function formatImport(result: ImportResult): string {
  const { tool, migrations, application, files, bindings, unmappedRoles, unusedRoles } = result;
  const stepwise = migrations.filter(({ transaction }) => !transaction).length;
  const list = (title: string, notes: readonly ImportNote[]): string | false =>
    notes.length > 0 &&
    `${title}\n${indent(notes.map(({ file, message }) => printable(`${file}: ${message}`)).join("\n"))}`;
  const summary = [
    `Imported ${plural(migrations.length, "migration")} (${tool}) into ${files.at(-1)}.`,
    result.downHalves > 0 && `Down halves left out: ${result.downHalves}.`,
    stepwise > 0 && `Plans with transaction = false: ${stepwise}.`,
    files.includes("msdb.toml") && "Wrote msdb.toml.",
  ];
  return paragraphs(
    summary.filter(Boolean).join("\n"),
    list("Not migrations:", result.ignored),
    list("Changed:", result.changed),
    unmappedRoles.length > 0 &&
      `The sources still name these roles, which all tenants would share: ${someOf(unmappedRoles, undefined, 20)}.\n` +
        "To give each tenant its own, import again with --role <role>=<context>.",
    unusedRoles.length > 0 && `No migration names these roles of --role: ${someOf(unusedRoles)}.`,
    bindings.length > 0 &&
      "These variables are now placeholders. Give them values in msdb.toml, or with --bind:\n" +
        indent(
          [
            `[application.${application}.bindings]`,
            ...bindings.map((name) => `${name} = "…"`),
          ].join("\n"),
        ),
    list(
      "Not taken. The history is incomplete until you have dealt with these:",
      result.notTaken,
    ) || "Next: msdb build",
  );
}

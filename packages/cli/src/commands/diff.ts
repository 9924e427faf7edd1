import type { DiffResult } from "@msdb/devtools";
import { Option } from "commander";
import { type AddCommand, APP_OPTION, keyValue, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { table } from "../output/table.ts";
import { paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
  rename?: Record<string, string>;
  allowDrop?: boolean;
  check?: boolean;
  dryRun?: boolean;
  bind?: Record<string, string>;
}

export const addDiff: AddCommand = (program, run) => {
  program
    .command("diff")
    .description("write the migration for edits of released sources")
    .argument("[name]", "names the new source (default: change)")
    .option(...APP_OPTION)
    .option(
      "--rename <old=new>",
      "treat a change as a rename: schema.table[.column]=new_name; repeatable",
      keyValue,
    )
    .option("--allow-drop", "let the change drop tables and columns")
    .addOption(
      new Option("--check", "write nothing, and exit 3 if sources and migrations differ").conflicts(
        "dryRun",
      ),
    )
    .option("--dry-run", "write nothing, and print the SQL")
    .option("--bind <key=value>", "a binding for the replays; repeatable", keyValue)
    .action(run(diff));
};

async function diff(session: Session, name: string | undefined, flags: Flags): Promise<Report> {
  const { diffMigrations } = await import("@msdb/devtools");
  const { app: application, rename: renames, bind: bindings, allowDrop, check, dryRun } = flags;
  const found = await diffMigrations({
    ...session.fleetOptions,
    application,
    name,
    renames,
    allowDrop,
    check,
    dryRun,
    bindings,
    signal: session.signal,
    onProgress(event) {
      if (event.type === "embedded") session.sayEmbedded(event);
    },
  });
  const result: DiffResult = {
    ...found,
    changes: found.changes.map((change) => ({ ...change, file: session.shown(change.file) })),
    replaced: found.replaced.map((file) => session.shown(file)),
  };
  for (const note of result.notes) session.say(`note: ${printable(note)}`);
  return {
    json: result,
    text: () => {
      if (!result.differs) return "The migrations match the sources.";
      return check ? checked(result) : dryRun ? previewed(result) : written(result);
    },
    exitCode: check && result.differs ? ExitCode.found : ExitCode.done,
  };
}

function checked({ differences }: DiffResult): string {
  if (differences.length === 0) {
    return "The schemas match, but the latest edits are not recorded as proved. Run `msdb diff`.";
  }
  const lines = differences.map((line) => `  ${printable(line)}`);
  return ["The migrations differ from the sources:", ...lines, "Run `msdb diff`."].join("\n");
}

function previewed({ changes, replaced }: DiffResult): string {
  const sources = changes.map(({ file, version, transaction, sql }) => {
    const plan = `plan ${version}${transaction ? "" : ", transaction = false"}`;
    return `-- ${printable(file)} (${plan})\n${sql.trimEnd()}`;
  });
  const removals = replaced.map((file) => `-- Replaces ${printable(file)}`).join("\n");
  return paragraphs(removals, ...sources) || "-- The edits need no change.";
}

function written({ changes, replaced }: DiffResult): string {
  const removed = replaced.filter((path) => !changes.some(({ file }) => file === path));
  const rows = [
    ...removed.map((file) => ["removed", file, ""]),
    ...changes.map(({ file, version, transaction }) => [
      "wrote",
      file,
      `plan ${version}${transaction ? "" : ", transaction = false"}`,
    ]),
  ];
  const summary =
    changes.length > 0
      ? "Proved: the migrations now give the schema of the sources. Read the SQL, then run `msdb build`."
      : "Proved: the migrations give the schema of the sources without a new change. Run `msdb build`.";
  return paragraphs(table(rows), summary);
}

import type { ScaffoldMigrationOptions, ScaffoldOptions, ScaffoldResult } from "@msdb/devtools";
import { type Command, Option } from "commander";
import { type AddCommand, APP_OPTION, type Report, repeated } from "../command.ts";
import { indent, paragraphs, printable } from "../output/text.ts";
import type { Session } from "../session.ts";

type Devtools = typeof import("@msdb/devtools");

interface Flags extends Pick<ScaffoldMigrationOptions, "bump" | "transaction"> {
  app?: string;
  component?: string;
  description?: string;
  default?: string;
  withSource?: boolean;
  userMaintainable?: boolean;
  requires?: string[];
}

const DESCRIPTION_OPTION = ["--description <text>", "what it is, for its comment"] as const;

const COMPONENT_OPTION = [
  "--component <name>",
  "write into this component of the project",
] as const;

const COLUMNS_HELP = `
A column is name=type, then any of :required :unique :index :primary_key :identity
:private :sensitive :read_only :by_name, and last :default=<value> or
:default_sql=<expression>. The type is a PostgreSQL type, ref:<table> or enum:<enum>.

  msdb scaffold table crop name=text:required:unique farm=ref:farms kind=enum:crop_kinds`;

export const addScaffold: AddCommand = (program, run) => {
  const group = program
    .command("scaffold")
    .description("write sources, and add them to the draft plan");
  const command = (usage: string, description: string): Command =>
    group
      .command(usage)
      .description(description)
      .option(...APP_OPTION);

  command("table <name> [column...]", "a table with its API view and getters")
    .option(...DESCRIPTION_OPTION)
    .option(...COMPONENT_OPTION)
    .option("--with-source", "record where each row came from, in source_id and source_name")
    .addHelpText("after", COLUMNS_HELP)
    .action(
      run((session, name: string, columns: string[], flags: Flags) =>
        scaffold(session, flags, (tools, options) =>
          tools.scaffoldTable({ ...options, name, columns }),
        ),
      ),
    );

  command("resource <file...>", "the same from TOML declarations, with rules and relationships")
    .option(...COMPONENT_OPTION)
    .action(
      run((session, files: string[], flags: Flags) =>
        scaffold(session, flags, (tools, options) => tools.scaffoldResource({ ...options, files })),
      ),
    );

  command("enum <name> <label...>", "an enum with these items")
    .option(...DESCRIPTION_OPTION)
    .option(...COMPONENT_OPTION)
    .option("--default <label>", "mark this item as the default")
    .option("--user-maintainable", "let a tenant's users add items")
    .action(
      run((session, name: string, labels: string[], flags: Flags) =>
        scaffold(session, flags, (tools, options) =>
          tools.scaffoldEnum({ ...options, name, labels }),
        ),
      ),
    );

  command("component <name>", "an empty component")
    .option("--requires <component>", "one that it needs; may be repeated", repeated)
    .action(
      run((session, name: string, flags: Flags) =>
        scaffold(session, flags, (tools, options) => tools.scaffoldComponent({ ...options, name })),
      ),
    );

  command("migration [name]", "the plan of the next version, and an empty source if it is named")
    .addOption(
      new Option("--bump <number>", "which number goes up")
        .choices(["release", "version", "update"])
        .default("version"),
    )
    .option("--no-transaction", "for CREATE INDEX CONCURRENTLY and the like")
    .action(
      run((session, name: string | undefined, flags: Flags) =>
        scaffold(session, flags, (tools, options) => tools.scaffoldMigration({ ...options, name })),
      ),
    );
};

async function scaffold(
  session: Session,
  { app, ...flags }: Flags,
  write: (tools: Devtools, options: ScaffoldOptions) => Promise<ScaffoldResult>,
): Promise<Report> {
  const options = { ...flags, cwd: session.cwd, config: session.options.config, application: app };
  const result = await write(await import("@msdb/devtools"), options);
  for (const warning of result.warnings) session.say(`warning: ${printable(warning)}`);

  const files = result.files.map((file) => session.shown(file));
  const plan = { ...result.plan, file: session.shown(result.plan.file) };
  const loading = result.components.map((name) => ` It now loads the component ${name}.`).join("");
  return {
    json: { ...result, files, plan },
    text: () =>
      paragraphs(
        files.length > 0 && `Wrote:\n${indent(files.join("\n"))}`,
        `${plan.created ? "Opened" : "Added to"} the plan ${plan.version} in ${plan.file}.${loading}`,
      ),
  };
}

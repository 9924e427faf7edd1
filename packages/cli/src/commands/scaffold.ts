import type {
  ScaffoldEditOptions,
  ScaffoldEditResult,
  ScaffoldMigrationOptions,
  ScaffoldOptions,
  ScaffoldResult,
} from "@msdb/devtools";
import { type Command, Option } from "commander";
import { type AddCommand, APP_OPTION, keyValue, type Report, repeated } from "../command.ts";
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

interface EditFlags {
  app?: string;
  component?: string;
  keep?: string[];
  rename?: Record<string, string>;
  allowDrop?: boolean;
  bind?: Record<string, string>;
}

const BIND_OPTION = [
  "--bind <key=value>",
  "a binding for msdb diff; repeatable",
  keyValue,
] as const;

const KEEP_OPTION = [
  "--keep <file>",
  "leave a source that you merged by hand as it is; repeatable",
  repeated,
] as const;

const DESCRIPTION_OPTION = [
  "--description <text>",
  "a description, which becomes its SQL comment",
] as const;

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

  command("table <name> [column...]", "write a table with its API view and getters")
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

  command("column <table> <column...>", "add columns to a scaffolded table")
    .option(...KEEP_OPTION)
    .option(...BIND_OPTION)
    .addHelpText("after", COLUMNS_HELP)
    .action(
      run((session, table: string, columns: string[], flags: EditFlags) =>
        edit(session, flags, (tools, options) =>
          tools.scaffoldColumn({ ...options, table, columns }),
        ),
      ),
    );

  command(
    "resource <file...>",
    "write tables from TOML declarations, or the changes to a declaration",
  )
    .option(...COMPONENT_OPTION)
    .option(...KEEP_OPTION)
    .option(...BIND_OPTION)
    .option("--rename <old=new>", "schema.table.column=new_name; repeatable", keyValue)
    .option("--allow-drop", "let the change drop tables and columns")
    .action(
      run((session, files: string[], flags: EditFlags) =>
        edit(session, flags, (tools, options) => tools.scaffoldResource({ ...options, files })),
      ),
    );

  command("upgrade [table...]", "regenerate the SQL of earlier scaffolds (default: all tables)")
    .option("--component <name>", "all tables of this component of the project")
    .option(...KEEP_OPTION)
    .option(...BIND_OPTION)
    .action(
      run((session, tables: string[], flags: EditFlags) =>
        edit(session, flags, (tools, options) => tools.scaffoldUpgrade({ ...options, tables })),
      ),
    );

  command("enum <name> <label...>", "write an enum with these items")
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

  command("enum-item <enum> <label...>", "add items to a scaffolded enum")
    .option(...BIND_OPTION)
    .action(
      run((session, name: string, labels: string[], flags: EditFlags) =>
        edit(session, flags, (tools, options) =>
          tools.scaffoldEnumItem({ ...options, name, labels }),
        ),
      ),
    );

  command("component <name>", "write an empty component")
    .option("--requires <component>", "a component that it needs; repeatable", repeated)
    .action(
      run((session, name: string, flags: Flags) =>
        scaffold(session, flags, (tools, options) => tools.scaffoldComponent({ ...options, name })),
      ),
    );

  command(
    "migration [name]",
    "add the plan of the next version, with an empty source if you give a name",
  )
    .addOption(
      new Option("--bump <number>", "which number goes up")
        .choices(["release", "version", "update"])
        .default("version"),
    )
    .option("--no-transaction", "run it outside a transaction, as CREATE INDEX CONCURRENTLY needs")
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
  return report(session, await write(await import("@msdb/devtools"), options));
}

async function edit(
  session: Session,
  { app, rename, bind, ...flags }: EditFlags,
  write: (tools: Devtools, options: ScaffoldEditOptions) => Promise<ScaffoldEditResult>,
): Promise<Report> {
  const result = await write(await import("@msdb/devtools"), {
    ...session.fleetOptions,
    ...flags,
    application: app,
    renames: rename,
    bindings: bind,
    signal: session.signal,
    onProgress(event) {
      if (event.type === "embedded") session.sayEmbedded(event);
    },
  });
  const [edited = [], removed = []] = [result.edited, result.removed].map((files) =>
    files.map((file) => session.shown(file)),
  );
  const { json, text } = report(session, result);
  const isAdded = result.files.length + result.components.length > 0;
  return {
    json: { ...json, edited, removed },
    text: () =>
      paragraphs(listed("Edited", edited), listed("Removed", removed), isAdded && text()) ||
      "The sources are up to date.",
  };
}

function report(
  session: Session,
  result: ScaffoldResult,
): { json: ScaffoldResult; text(): string } {
  for (const warning of result.warnings) session.say(`warning: ${printable(warning)}`);
  const files = result.files.map((file) => session.shown(file));
  const plan = { ...result.plan, file: session.shown(result.plan.file) };
  const { components } = result;
  const noun = components.length > 1 ? "components" : "component";
  const loading =
    components.length > 0 ? ` It now loads the ${noun} ${components.join(", ")}.` : "";
  return {
    json: { ...result, files, plan },
    text: () =>
      paragraphs(
        listed("Wrote", files),
        `${plan.created ? "Opened" : "Added to"} the plan ${plan.version} in ${plan.file}.${loading}`,
      ),
  };
}

function listed(heading: string, files: readonly string[]): string | false {
  return files.length > 0 && `${heading}:\n${indent(files.join("\n"))}`;
}

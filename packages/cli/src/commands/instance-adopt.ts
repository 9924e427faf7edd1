import type { AdoptionResult } from "@msdb/fleet";
import {
  type AddCommand,
  APP_OPTION,
  CONCURRENCY_OPTION,
  keyValue,
  type Report,
} from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { withFlagNames } from "../output/flag-names.ts";
import { formatShared } from "../output/shared-lines.ts";
import { heading, table } from "../output/table.ts";
import { paragraphs } from "../output/text.ts";
import { formatUnfinished, tally } from "../output/unfinished.ts";
import type { Session } from "../session.ts";
import type { SelectionFlags } from "./selection.ts";

interface Flags extends SelectionFlags {
  database: string;
  at?: string;
  role?: Record<string, string>;
  bind?: Record<string, string>;
  newOwner?: boolean;
  yes?: boolean;
  dryRun?: boolean;
  concurrency?: number;
}

export const addInstanceAdopt: AddCommand = (instance, run) => {
  instance
    .command("adopt")
    .description("make instances of existing databases; run it again to finish what is missing")
    .argument("[name]", "the instance's name; a * stands for what the * of --database matches", "*")
    .requiredOption("--database <database>", "the database's name, or a pattern such as 'tenant_*'")
    .option("--at <version>", "the database's version (default: read from its history table)")
    .option("--role <context=role>", "an existing role for a context; repeatable", keyValue)
    .option("--new-owner", "give the database and its objects to a new owner role")
    .option("--yes", "adopt a database even if it differs from its version")
    .option("--dry-run", "check everything, and adopt nothing")
    .option(...APP_OPTION)
    .option("--owner <owner>", 'the customer, created if new (default: "default")')
    .option("--type <type>", 'the instance type (default: "default")')
    .option("--server <server>", "the server (default: the one that has the database)")
    .option("--bind <key=value>", "a placeholder's value for this instance; repeatable", keyValue)
    .option(...CONCURRENCY_OPTION)
    .action(run(adopt));
};

async function adopt(session: Session, name: string, flags: Flags): Promise<Report> {
  const { app: application, role: roles, bind: bindings, yes: acceptDrift, ...rest } = flags;
  const options = { ...rest, name, application, roles, bindings, acceptDrift };
  const instances = await (await session.fleet()).adopt({ ...options, signal: session.signal });
  return {
    json: { instances },
    text: () => formatAdoptions(instances, session),
    exitCode: instances.some(({ error }) => error) ? ExitCode.failed : ExitCode.done,
  };
}

function formatAdoptions(
  instances: readonly AdoptionResult[],
  { colors, options }: Session,
): string {
  const shared = (key: "differences" | "notes", label: string): string =>
    formatShared(
      instances.map((each) => ({ name: each.name, lines: each[key] })),
      label,
      colors,
    );
  const rows = instances.map(({ name, database, outcome, version, roles, keptContexts }) => {
    const kept = keptContexts.map((context) => `${context}=${roles[context]}`).join(" ");
    return [name, database, outcome, version, kept || null];
  });
  return paragraphs(
    shared("differences", "Drift in"),
    table([heading(colors, "name", "database", "outcome", "version", "kept roles"), ...rows]),
    withFlagNames(shared("notes", "Notes on")),
    formatUnfinished(instances, colors, options.verbose),
    tally(instances),
  );
}

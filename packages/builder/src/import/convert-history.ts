import { posix } from "node:path";
import { type Imported, type ImportTool, quoteIdentifier } from "@msdb/migration";
import { planFileName } from "../plans/types.ts";
import { type Conversion, convertMigration } from "./convert-migration.ts";
import type { ImportNote } from "./history.ts";
import { standInFor } from "./history-table.ts";
import { readHistory } from "./read-history.ts";

export interface ConvertOptions {
  folder: string;
  type: string;
  from?: ImportTool;
  roles?: Readonly<Record<string, string>>;
  historyTable?: string;
  schema?: string;
  placeholders?: boolean;
}

export interface ImportedMigration {
  version: string;
  /** What the old tool's history table calls it. */
  id: string;
  /** Its path from the old folder. */
  file: string;
  /** Its path from the source root; `null` for a migration that does nothing. */
  source: string | null;
  transaction: boolean;
}

export interface ConvertedHistory {
  tool: ImportTool;
  /** The folder in which the migrations were found. */
  folder: string;
  migrations: ImportedMigration[];
  /** How many down halves and down files were left behind. */
  downHalves: number;
  /** What needs a person before the history is whole: programs, hooks, and SQL that does not build. */
  notTaken: ImportNote[];
  /** Files that the old tool would not run either. */
  ignored: ImportNote[];
  /** Statements that were left out or rearranged. */
  changed: ImportNote[];
  /** The old tool's variables, which are now placeholders that need a value. */
  bindings: string[];
  /** Roles that the sources still name, because they were given no context. */
  unmappedRoles: string[];
  /** Roles that were given a context, and that no migration names. */
  unusedRoles: string[];
}

/** Reads another tool's folder, and returns the files of a source root by path. Nothing is written. */
export async function convertHistory(
  options: ConvertOptions,
): Promise<{ result: ConvertedHistory; files: Record<string, string> }> {
  const conversion = startConversion(options);
  const { history, contexts } = conversion;
  const { tool, table, schema } = history;
  const sources = new Map<string, string>();
  const pathFor = createNamer(options.type);
  const plans: Array<{ migration: ImportedMigration; imported: Imported }> = [];
  for (const [index, old] of history.migrations.entries()) {
    const { id, file, checksum, repeatable } = old;
    const source = pathFor(old.name ?? file.replace(/\.\w+$/, ""));
    const { sql, transaction } = await convertMigration(conversion, old, source);
    if (sql !== undefined) sources.set(source, sql);
    plans.push({
      migration: { version: `1.0.${index}`, id, file, source: sql ? source : null, transaction },
      imported: { from: tool, id, checksum, repeatable, table },
    });
  }

  // What the tool did by itself before its first migration.
  const setup = [
    schema && `CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(schema)};\n`,
    schema && `SET search_path = ${quoteIdentifier(schema)};\n`,
    standInFor(tool, table, [...sources.values()]),
  ].join("");
  const setupSource = setup === "" ? null : pathFor("before_first_migration");
  if (setupSource) sources.set(setupSource, setup);
  const planFile = plans.map(({ migration, imported }, index) =>
    formatPlan(migration, imported, index === 0 ? setupSource : null),
  );

  return {
    files: { ...Object.fromEntries(sources), [planFileName(options.type)]: planFile.join("\n") },
    result: {
      tool,
      folder: history.folder.path,
      migrations: plans.map(({ migration }) => migration),
      downHalves: conversion.downHalves,
      notTaken: conversion.notTaken,
      ignored: (history.ignored ?? []).filter(({ file }) => !conversion.included.has(file)),
      changed: conversion.changed,
      bindings: [...conversion.bindings].sort(),
      unmappedRoles: [...conversion.roles].filter((role) => !contexts.has(role)).sort(),
      unusedRoles: [...contexts.keys()].filter((role) => !conversion.roles.has(role)),
    },
  };
}

function startConversion(options: ConvertOptions): Conversion {
  const found = readHistory(options.folder, options.from);
  const schema = options.schema ?? found.schema;
  const history = {
    ...found,
    table: options.historyTable ?? found.table,
    schema: schema === "public" ? undefined : schema,
    variables: options.placeholders === false ? undefined : found.variables,
  };
  // A variable may be given as its tool writes it.
  const roles = Object.entries(options.roles ?? {}).map(
    ([role, context]) => [role.replace(/^:|^\$\{(.*)\}$/, "$1"), context] as const,
  );
  return {
    history,
    contexts: new Map(roles),
    roles: new Set(),
    bindings: new Set(),
    included: new Set(),
    downHalves: found.downFiles ?? 0,
    notTaken: [...(found.notTaken ?? [])],
    changed: [],
  };
}

/** Gives each source a path that is valid on every system, also where letter case makes no difference. */
function createNamer(type: string): (name: string) => string {
  const taken = new Set<string>();
  return (name) => {
    const stem = name.normalize().replace(/[^\p{L}\p{N}_.@/-]|\.(?=eta$|\.)|(?<=^|\/)\./giu, "_");
    for (let count = 1; ; count++) {
      const path = posix.join(type, `${stem}${count > 1 ? `_${count}` : ""}.sql`);
      if (taken.has(path.toLowerCase())) continue;
      taken.add(path.toLowerCase());
      return path;
    }
  };
}

function formatPlan(
  migration: ImportedMigration,
  imported: Imported,
  setup: string | null,
): string {
  const keys = Object.entries(imported).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} = ${JSON.stringify(value)}`,
  );
  const loads = [setup, migration.source].flatMap((path) => (path ? JSON.stringify(path) : []));
  return [
    "[[build_plan]]",
    `version = "${migration.version}"`,
    `imported = { ${keys.join(", ")} }`,
    ...(migration.transaction ? [] : ["transaction = false"]),
    `load_files = [${loads.join(", ")}]\n`,
  ].join("\n");
}

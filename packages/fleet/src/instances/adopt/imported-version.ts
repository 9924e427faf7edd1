import {
  compareNaturally,
  formatVersion,
  historyTablesOf,
  type Imported,
  type Migration,
  quoteIdentifier,
} from "@msdb/migration";
import type pg from "pg";
import { AdoptionError } from "./errors.ts";
import { HISTORY_READERS, type OldHistory, type Row } from "./old-history.ts";

type ImportedMigration = Migration & { imported: Imported };

const TABLES = `
  SELECT nspname AS schema FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relname = $1 AND relkind = 'r' AND relpersistence <> 't' AND ($2::text IS NULL OR EXISTS (
    SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = $2))
  ORDER BY nspname`;

/** The history of the tool that the migrations were imported from. Refuses a failed entry. */
export async function readOldHistory(
  client: pg.Client,
  migrations: readonly Migration[],
): Promise<OldHistory | undefined> {
  const imported = migrations.flatMap((migration) => migration.imported ?? []);
  if (!imported[0]) return undefined;
  const { from } = imported[0];
  const { column, remedy = "correct the entry", read } = HISTORY_READERS[from];
  for (const { name, schema: usual = "public" } of historyTablesOf(imported[0])) {
    const schemas = await schemasWith(client, name, column);
    const schema = schemas.includes(usual) ? usual : schemas[0];
    if (schema === undefined) continue;
    if (schema !== usual && schemas.length > 1) {
      refuse(
        `The schemas ${schemas.join(", ")} each have a table ${name}. Say which version it is at, with the option \`at\`.`,
      );
    }
    const hasEvents =
      from === "sqitch" && (await schemasWith(client, "events", "event")).includes(schema);
    const events = hasEvents ? await readRows(client, schema, "events") : [];
    const history = read(await readRows(client, schema, name), imported, events);
    if (history.failed === undefined) return history;
    throw new AdoptionError(
      "failed_history",
      `Its table ${name} marks the migration ${history.failed} as dirty or failed, so that may be ` +
        `half applied. Finish or undo it, ${remedy}, and adopt again.`,
    );
  }
  return undefined;
}

/** The version that matches the old tool's history, which must be a prefix of the imported history. */
export function importedVersion(
  history: OldHistory | undefined,
  all: readonly Migration[],
): string {
  const migrations = all.filter((each): each is ImportedMigration => each.imported !== undefined);
  const { imported: first } = migrations[0] as ImportedMigration;
  if (!history) {
    const [table] = historyTablesOf(first);
    refuse(
      `It has no history table ${table?.name}. Say which version it is at, with the option \`at\`.`,
    );
  }
  const { applied, upTo, repeatables = [] } = history;
  const versioned = migrations.filter(({ imported }) => !imported.repeatable);
  const ids = new Set(versioned.map(({ imported }) => imported.id));
  const isApplied = ({ imported: { id } }: ImportedMigration): boolean =>
    applied.includes(id) || (upTo !== undefined && compareNaturally(id, upTo) <= 0);

  // Unknown entries before the last known entry were squashed. The check for drift covers them.
  const unknown = applied.slice(applied.findLastIndex((id) => ids.has(id)) + 1);
  if (unknown.length > 0) {
    refuse(
      `Its history lists ${unknown.slice(0, 5).join(", ")}, which the import does not have. ` +
        "Import the folder that has it, or say which version the database is at, with the option `at`.",
    );
  }
  const reached = versioned.slice(0, versioned.findLastIndex(isApplied) + 1);
  if (reached.length === versioned.length) {
    for (const migration of migrations.filter(({ imported }) => imported.repeatable)) {
      if (!repeatables.includes(migration.imported.id)) break;
      reached.push(migration);
    }
  }
  const newest =
    reached.at(-1) ??
    refuse("Its history lists no applied migration. Apply the first with the old tool.");
  const version = formatVersion(newest.version);
  const gaps = reached.filter((each) => !each.imported.repeatable && !isApplied(each));
  if (gaps.length === 0) return version;
  return refuse(
    `Its history has ${newest.imported.id}, but lacks ${gaps.map(({ imported }) => imported.id).join(", ")}. ` +
      `Apply that with the old tool, or count it as applied by giving ${version} as the option \`at\`.`,
  );
}

async function schemasWith(client: pg.Client, table: string, column?: string): Promise<string[]> {
  return (await client.query(TABLES, [table, column])).rows.map(({ schema }) => schema);
}

/** No cast is used, because a cast of a tenant's own type would run the tenant's code. */
async function readRows(client: pg.Client, schema: string, table: string): Promise<Row[]> {
  const { rows } = await client.query({
    text: `SELECT * FROM ONLY ${quoteIdentifier(schema)}.${quoteIdentifier(table)}`,
    types: { getTypeParser: parserOf } as pg.CustomTypesConfig,
  });
  return rows.map(
    (row) => Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)) as Row,
  );
}

/** Times get all their digits, so that they sort as text. */
function parserOf(type: number): (text: string) => string {
  const [BOOLEAN, TIMESTAMPTZ] = [16, 1184];
  if (type === BOOLEAN) return (text) => String(text === "t");
  if (type !== TIMESTAMPTZ) return (text) => text;
  return (text) =>
    `${Math.floor(Date.parse(text) / 1000)}.${(/\.(\d+)/.exec(text)?.[1] ?? "").padEnd(6, "0")}`;
}

function refuse(message: string): never {
  throw new AdoptionError("unknown_version", message);
}

import { historyTablesOf, type ImportTool, quoteIdentifier } from "@msdb/migration";
import { statementsOf } from "./rewrite/edits.ts";

/** The first column is the primary key. */
const COLUMNS: Record<ImportTool, string> = {
  flyway:
    "installed_rank integer, version text, description text, type text, script text, checksum integer, " +
    "installed_by text, installed_on timestamp, execution_time integer, success boolean",
  prisma:
    "id text, checksum text, finished_at timestamptz, migration_name text, logs text, " +
    "rolled_back_at timestamptz, started_at timestamptz, applied_steps_count integer",
  drizzle: "id serial, hash text, created_at bigint",
  dbmate: "version varchar",
  goose: "id serial, version_id bigint, is_applied boolean, tstamp timestamp",
  "sql-migrate": "id text, applied_at timestamptz",
  "golang-migrate": "version bigint, dirty boolean",
  diesel: "version varchar(50), run_on timestamp",
  sqitch:
    "change_id text, script_hash text, change text, project text, note text, committed_at timestamptz",
  "graphile-migrate": "hash text, previous_hash text, filename text, date timestamptz",
  numbered: "version text",
};

/** The SQL that makes an empty history table, if a migration uses the table before any creates it. */
export function standInFor(
  from: ImportTool,
  table: string | undefined,
  sources: readonly string[],
): string | undefined {
  const statements = sources.flatMap((sql) =>
    statementsOf(sql).map(({ start, end }) => sql.slice(start, end)),
  );
  const standIns = historyTablesOf({ from, table }).flatMap(({ schema, name }, index) => {
    const word = (text: string): string => `"?\\b${text.replace(/\W/g, "\\$&")}\\b"?`;
    // A name such as "migrations" is a plain word too, so it counts only where a table's name stands.
    const place = index === 0 ? "" : "\\b(from|into|update|table|on)\\s+(\\S+\\.)?";
    const mention = schema
      ? `${word(schema)}\\.${word(name)}|schema\\s+${word(schema)}`
      : place + word(name);
    const first = statements.find((statement) => new RegExp(mention, "i").test(statement));
    const creation = `create\\s+(table\\s+(if\\s+not\\s+exists\\s+)?(\\S+\\.)?${word(name)}|schema)`;
    if (first === undefined || new RegExp(creation, "i").test(first)) return [];
    const qualified = [schema ?? [], name].flat().map(quoteIdentifier).join(".");
    const [key, ...others] = COLUMNS[from].split(", ");
    return [
      ...(schema ? [`CREATE SCHEMA IF NOT EXISTS ${quoteIdentifier(schema)};`] : []),
      `CREATE TABLE IF NOT EXISTS ${qualified} (\n  ${[`${key} PRIMARY KEY`, ...others].join(",\n  ")}\n);`,
    ];
  });
  if (standIns.length === 0) return undefined;
  const why =
    "-- Later migrations use the old tool's history table, so a new database gets an empty one.";
  return `${why}\n${standIns.join("\n")}\n`;
}

export const IMPORT_TOOLS = [
  "flyway",
  "prisma",
  "drizzle",
  "dbmate",
  "goose",
  "sql-migrate",
  "golang-migrate",
  "diesel",
  "sqitch",
  "graphile-migrate",
  "numbered",
] as const;

/** A migration tool whose folders msdb imports. `numbered` is a plain folder of numbered files. */
export type ImportTool = (typeof IMPORT_TOOLS)[number];

/** What a migration was in the tool that it came from. It is not part of the checksum. */
export interface Imported {
  readonly from: ImportTool;
  /** What the tool's history table calls the migration. */
  readonly id: string;
  /** The tool's own checksum, where its history table needs that to tell migrations apart. */
  readonly checksum?: string;
  /** The tool ran it after all other migrations, and again after each edit. */
  readonly repeatable?: boolean;
  /** The history table, as `name` or `schema.name`, when it is not the tool's default. */
  readonly table?: string;
}

export interface HistoryTable {
  /** Default: whichever schema has the table. */
  schema?: string;
  name: string;
}

/** The usual names of each tool's history table, the default first. */
const USUAL_TABLES: Record<ImportTool, readonly string[]> = {
  flyway: ["flyway_schema_history", "schema_version"],
  prisma: ["_prisma_migrations"],
  drizzle: ["drizzle.__drizzle_migrations"],
  dbmate: ["schema_migrations"],
  goose: ["goose_db_version"],
  "sql-migrate": ["gorp_migrations", "migrations"],
  "golang-migrate": ["schema_migrations"],
  diesel: ["__diesel_schema_migrations"],
  sqitch: ["sqitch.changes"],
  "graphile-migrate": ["graphile_migrate.migrations"],
  numbered: ["schema_migrations", "_sqlx_migrations", "schema_version", "migrations"],
};

/** Where a database may keep the tool's history, the likeliest table first. */
export function historyTablesOf({ from, table }: Pick<Imported, "from" | "table">): HistoryTable[] {
  return (table === undefined ? USUAL_TABLES[from] : [table]).map((text) => {
    const dot = text.indexOf(".");
    return dot < 0 ? { name: text } : { schema: text.slice(0, dot), name: text.slice(dot + 1) };
  });
}

/** Compares runs of digits by their value, however long they are, and all else by code unit. */
export function compareNaturally(a: string, b: string): number {
  const padded = (text: string): string => text.replace(/\d+/g, (run) => run.padStart(64, "0"));
  return Number(padded(a) > padded(b)) - Number(padded(a) < padded(b));
}

/** One spelling for the versions that Flyway takes as equal, such as `1_02_0` and `1.2`. */
export function normalizeFlywayVersion(version: string): string {
  return version
    .replaceAll("_", ".")
    .replace(/\b0+(?=\d)/g, "")
    .replace(/(\.0)+$/, "");
}

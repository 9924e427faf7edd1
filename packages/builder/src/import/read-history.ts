import { statSync } from "node:fs";
import { join } from "node:path";
import { IMPORT_TOOLS, type ImportTool } from "@msdb/migration";
import { BuilderError } from "../errors.ts";
import type { OldHistory, OldMigration, ToolReader } from "./history.ts";
import { type OldFolder, openOldFolder } from "./old-folder.ts";
import { dbmate } from "./tools/dbmate.ts";
import { diesel } from "./tools/diesel.ts";
import { drizzle } from "./tools/drizzle.ts";
import { flyway } from "./tools/flyway.ts";
import { golangMigrate } from "./tools/golang-migrate.ts";
import { goose } from "./tools/goose.ts";
import { graphileMigrate } from "./tools/graphile-migrate.ts";
import { numbered } from "./tools/numbered.ts";
import { prisma } from "./tools/prisma.ts";
import { sqitch } from "./tools/sqitch.ts";
import { sqlMigrate } from "./tools/sql-migrate.ts";

/** In the order in which they are tried: the tools with the surest signs first. */
const READERS: Record<ImportTool, ToolReader> = {
  sqitch,
  drizzle,
  prisma,
  "graphile-migrate": graphileMigrate,
  diesel,
  goose,
  dbmate,
  "sql-migrate": sqlMigrate,
  "golang-migrate": golangMigrate,
  flyway,
  numbered,
};

export interface FoundHistory extends OldHistory, Pick<ToolReader, "autocommit" | "psql"> {
  tool: ImportTool;
  folder: OldFolder;
}

/** Reads the migrations in a folder, or else in its `migrations/`, as in `prisma/` and `db/`. */
export function readHistory(path: string, from: ImportTool | undefined): FoundHistory {
  if (from !== undefined && !IMPORT_TOOLS.includes(from)) {
    refuse(`msdb cannot import from "${from}". It knows: ${IMPORT_TOOLS.join(", ")}.`);
  }
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    refuse(`${path} is no folder. Name the folder that holds the migrations.`);
  }
  for (const folder of [path, join(path, "migrations")].map(openOldFolder)) {
    const tools = Object.keys(READERS) as ImportTool[];
    const tool = from ?? tools.find((each) => READERS[each].recognizes(folder));
    if (tool === undefined) continue;
    const { read, autocommit, psql } = READERS[tool];
    const history = read(folder);
    if (history.migrations.length === 0) continue;
    assertDistinct(history.migrations);
    return { ...history, tool, folder, autocommit, psql };
  }
  return refuse(
    `${path} holds no migrations of ${from ?? "a tool that msdb knows"}. Name the folder that ` +
      `holds them. The tools are: ${IMPORT_TOOLS.join(", ")}.`,
  );
}

function assertDistinct(migrations: readonly OldMigration[]): void {
  const files = new Map<string, string>();
  for (const { id, repeatable, checksum, file } of migrations) {
    const key = JSON.stringify([id, repeatable ?? checksum]);
    const twin = files.get(key);
    files.set(key, file);
    if (twin === undefined) continue;
    throw new BuilderError(
      "invalid_history",
      `${twin} and ${file} are both migration "${id}". Name the folder with only PostgreSQL's ` +
        "migrations, or import a copy in which each migration has its own number.",
    );
  }
}

function refuse(message: string): never {
  throw new BuilderError("unknown_history", message);
}

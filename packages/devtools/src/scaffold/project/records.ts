import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { assertKnownFormat, MigrationError, readText } from "@msdb/migration";
import * as z from "zod";
import { attributeSchema, declarationSchema } from "../declaration.ts";
import { ScaffoldError } from "../errors.ts";
import type { Target } from "./target.ts";
import type { Replace } from "./write-all.ts";

const RECORD_FORMAT = 1;
const RECORDS_FOLDER = "scaffolded";

const recordSchema = z.object({
  format: z.literal(RECORD_FORMAT),
  declaration: declarationSchema,
  /** From `scaffold column`. They stay when the table is scaffolded from a declaration again. */
  addedColumns: z.record(z.string(), attributeSchema).default({}),
  /** Set if the declaration was read from the SQL, with the view's columns that it leaves out. */
  recovered: z.object({ otherColumns: z.array(z.string()) }).optional(),
  /** The lines of each source as it was generated, by its path from the record's parent folder. */
  files: z.record(z.string(), z.array(z.string())),
});

/** What msdb generated for one table. Its difference from a source is the user's edit. */
export type ScaffoldRecord = Omit<z.output<typeof recordSchema>, "format">;

/** The folders, from the source root, that a scaffold for this application can have written to. */
export async function scaffoldFolders({ source, type }: Target): Promise<string[]> {
  const components = await namesIn(join(source, "components"));
  return [type, ...components.map((name) => `components/${name}`)];
}

export async function readRecord(
  { source }: Target,
  folder: string,
  name: string,
): Promise<ScaffoldRecord | undefined> {
  const file = recordFile(folder, name);
  if (!existsSync(join(source, file))) return undefined;
  const text = await readText(join(source, file), file);
  const refuse = (cause: unknown): never => {
    const message = `${file} is not as msdb wrote it. Restore it from version control.`;
    throw new ScaffoldError("invalid_record", message, { cause, context: { file } });
  };
  const data = await Promise.resolve(text).then(JSON.parse).catch(refuse);
  assertKnownFormat(
    file,
    Number(data?.format) || RECORD_FORMAT,
    RECORD_FORMAT,
    (message) => new MigrationError("newer_format", message, { context: { file } }),
  );
  return recordSchema.parseAsync(data).catch(refuse);
}

/** The records of all folders. A record may have outlived its table. */
export async function readRecords(target: Target): Promise<ScaffoldRecord[]> {
  const records: ScaffoldRecord[] = [];
  for (const folder of await scaffoldFolders(target)) {
    for (const file of await namesIn(join(target.source, folder, RECORDS_FOLDER))) {
      const record = await readRecord(target, folder, basename(file, ".json"));
      if (record) records.push(record);
    }
  }
  return records;
}

export async function writeRecord(
  target: Target,
  record: ScaffoldRecord,
  replace: Replace,
): Promise<void> {
  const path = join(target.source, recordFile(target.folder, record.declaration.name));
  const text = JSON.stringify({ format: RECORD_FORMAT, ...record }, withoutLoss, 2);
  const before = existsSync(path) ? await readFile(path) : undefined;
  await replace({ path, before, after: Buffer.from(`${text}\n`) });
}

function recordFile(folder: string, name: string): string {
  return `${folder}/${RECORDS_FOLDER}/${name}.json`;
}

/** JSON has no large integers. As text they give the same SQL. */
function withoutLoss(_: string, value: unknown): unknown {
  return typeof value === "bigint" ? String(value) : value;
}

function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

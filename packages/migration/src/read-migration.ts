import type { MsdbError } from "@msdb/errors";
import { checksumOf } from "./checksum.ts";
import { MigrationError } from "./errors.ts";
import { type MigrationName, parseMigrationFileName } from "./file-name.ts";
import { IMPORT_TOOLS, type Imported } from "./imported.ts";
import {
  type Migration,
  type MigrationContent,
  SCRIPT_SQL,
  STATEMENT_KINDS,
  type Statement,
} from "./migration.ts";
import { assertKnownFormat } from "./stored-format.ts";
import { formatVersion } from "./version.ts";
import { MIGRATION_FORMAT } from "./write-migration.ts";

const MARK = /^-- msdb:(\w+) (.*)$/s;

/** Reads a migration file, and refuses one that is not as the builder left it. */
export function parseMigration(fileName: string, text: string): Migration {
  const name = parseMigrationFileName(fileName);
  if (!name) {
    throw new MigrationError(
      "misnamed_file",
      `${fileName} is not named like a migration (<type>.RR.VV.UUU.SSSSSS.MMM.sql). ` +
        "Move it to the sources and list it in a build plan, or delete it.",
      { context: { file: fileName } },
    );
  }
  if (name.legacy) return parseLegacy(fileName, name, text);

  const reader = new LineReader(fileName, text);
  const header = new Map<string, string>();
  const sections: Array<{ file: string; statements: Statement[] }> = [];
  for (let line = reader.next(); line !== undefined; line = reader.next()) {
    if (line === "") continue;
    const [, key, value = ""] = MARK.exec(line) ?? [];
    const section = sections.at(-1);
    if (key === "source") sections.push({ file: String(readJson(reader, value)), statements: [] });
    else if (key === "statement" && section) section.statements.push(readStatement(reader, value));
    else if (key === "format") header.set(key, readFormat(fileName, value));
    else if (key && !section) header.set(key, value);
    else if (line.trim() !== "" && (section || !line.startsWith("--"))) {
      throw reader.damaged(`line ${reader.line} belongs to no statement`);
    }
  }

  if (!header.has("format")) throw reader.damaged("it has no header");
  const built = `${header.get("type")} ${header.get("version")}`;
  if (built !== `${name.type} ${formatVersion(name.version)}`) {
    throw reader.damaged(`it was built as ${built} and renamed`);
  }
  const content: MigrationContent = {
    type: name.type,
    version: name.version,
    transaction: header.get("transaction") !== "false",
    runAs: header.get("run_as") === "admin" ? "admin" : "migrator",
    perInstance: header.get("per_instance") === "true",
    ...(header.get("row_security") === "off" && { rowSecurity: "off" }),
    ...(header.has("imported") && { imported: readImported(reader, header.get("imported")) }),
    sections,
  };
  const checksum = checksumOf(content);
  if (checksum !== header.get("checksum")) throw reader.damaged("its checksum does not match");
  return { ...content, fileName, checksum, legacy: false };
}

function parseLegacy(fileName: string, { type, version }: MigrationName, text: string): Migration {
  const statement: Statement = { kind: "plain", sql: `${text.trimEnd()}\n;`, line: 1, column: 1 };
  const content: MigrationContent = {
    type,
    version,
    transaction: true,
    runAs: "migrator",
    perInstance: false,
    sections: [{ file: fileName, statements: [statement] }],
  };
  return { ...content, fileName, checksum: checksumOf(content), legacy: true };
}

function readFormat(fileName: string, format: string): string {
  // A format that is no number is unknown too.
  const number = Number(format) || Infinity;
  const context = { file: fileName, format };
  assertKnownFormat(
    fileName,
    number,
    MIGRATION_FORMAT,
    (message) => new MigrationError("newer_format", message, { context }),
  );
  return format;
}

/** A tool that only a newer msdb knows does not keep the migration from running. */
function readImported(reader: LineReader, json = ""): Imported | undefined {
  try {
    const imported: Imported = JSON.parse(json);
    return IMPORT_TOOLS.includes(imported.from) ? imported : undefined;
  } catch {
    throw reader.damaged('its mark "imported" cannot be read');
  }
}

/** The JSON of the mark on the next line. */
function readMark<Value>(reader: LineReader, name: string): Value {
  const [, key, json = ""] = MARK.exec(reader.next() ?? "") ?? [];
  return readJson(reader, key === name ? json : "") as Value;
}

function readJson(reader: LineReader, json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw reader.damaged(`the mark on line ${reader.line} cannot be read`);
  }
}

function readStatement(reader: LineReader, mark: string): Statement {
  const attributes = new Map(mark.split(" ").map((pair) => pair.split("=") as [string, string]));
  const count = (key: string): number => Number(attributes.get(key) ?? 1);
  const kind = STATEMENT_KINDS.find((name) => name === attributes.get("kind")) ?? "plain";
  const statement: Statement = {
    kind,
    sql: reader.take(count("lines")).slice(0, -1),
    line: count("line"),
    column: count("column"),
    ...(attributes.has("joined") && { joined: true }),
  };
  if (kind === "backfill") return { ...statement, backfill: readMark(reader, "backfill") };
  if (kind === "script") {
    const sourceMap = readMark<Statement["sourceMap"]>(reader, "source_map");
    return { ...statement, sql: SCRIPT_SQL, data: `${statement.sql}\n`, sourceMap };
  }
  if (kind !== "copy") return statement;
  const data = reader.take(count("rows"));
  if (reader.next() !== "\\.") throw reader.damaged(`line ${reader.line} should end the COPY rows`);
  return { ...statement, data };
}

/** Hands out slices of the text, so that a large file is not held twice. */
class LineReader {
  line = 0;
  #offset = 0;
  readonly #fileName: string;
  readonly #text: string;

  constructor(fileName: string, text: string) {
    this.#fileName = fileName;
    this.#text = text.endsWith("\n") ? text : `${text}\n`;
  }

  next(): string | undefined {
    return this.#offset < this.#text.length ? this.take(1).slice(0, -1) : undefined;
  }

  take(lines: number): string {
    const start = this.#offset;
    for (let taken = 0; taken < lines; taken++, this.line++) {
      const end = this.#text.indexOf("\n", this.#offset);
      if (end < 0) throw this.damaged("it ends in the middle of a statement");
      this.#offset = end + 1;
    }
    return this.#text.slice(start, this.#offset);
  }

  damaged(reason: string): MsdbError {
    const file = this.#fileName;
    const version = parseMigrationFileName(file)?.version;
    return new MigrationError(
      "damaged_file",
      `Migration ${version && formatVersion(version)} (${file}) has changed since it was built: ` +
        `${reason}. Restore it from version control, or run \`msdb build\` if it is a draft.`,
      { context: { file } },
    );
  }
}

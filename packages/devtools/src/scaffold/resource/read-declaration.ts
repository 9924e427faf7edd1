import { resolve } from "node:path";
import { type ErrorPath, toError } from "@msdb/errors";
import {
  assertKnownFormat,
  describeIssues,
  MigrationError,
  parseToml,
  readText,
  type TomlFile,
} from "@msdb/migration";
import { DECLARATION_FORMAT, declarationSchema, KNOWN_KEYS } from "../declaration.ts";
import { type Declared, declared, type Findings } from "./findings.ts";

type Table = Record<string | number, unknown>;

/** Stands in for a missing name, so that the rest can be checked. */
const NO_NAME = "unnamed_resource";

/** Reads the files, which are named from `cwd`. Throws if any cannot be read at all. */
export async function readDeclarations(
  cwd: string,
  files: readonly string[],
  findings: Findings,
): Promise<Declared[]> {
  const all: Declared[] = [];
  for (const file of files) {
    await readDeclaration(resolve(cwd, file), file, findings).then(
      (one) => all.push(one),
      (error) => findings.mistakes.push(toError(error)),
    );
  }
  // The other files may refer to the unreadable one, and would be blamed for that.
  if (all.length < files.length) throw toError(findings.mistakes);
  return all;
}

/** Reads the sound parts of a declaration. The mistakes in the others go to `findings`. */
async function readDeclaration(path: string, file: string, findings: Findings): Promise<Declared> {
  const toml = parseToml(await readText(path, file), file);
  assertFormat(toml);
  const data = structuredClone(toml.data) as Table;
  const faulty = new Set<string>();

  let result = declarationSchema.safeParse(data);
  for (const issue of describeIssues(result.error?.issues ?? [], KNOWN_KEYS)) {
    findings.mistakes.push(toml.mistake(issue.path, issue.message));
  }
  while (!result.success) {
    const issues = describeIssues(result.error.issues);
    const spoiled = issues.map((issue) => spoiledPart(data, issue.path));
    for (const part of spoiled) {
      if (part.length === 2) faulty.add(String(part[1]));
      delete tableAt(data, part.slice(0, -1))?.[part.at(-1) ?? ""];
    }
    data.name ??= NO_NAME;
    result = declarationSchema.safeParse(data);
  }
  return { ...declared(result.data, findings, toml.mistake), faulty };
}

/** A newer format may mean other things by the same keys, so nothing else in it is judged. */
function assertFormat(toml: TomlFile): void {
  const { format } = toml.data as Table;
  assertKnownFormat("The declaration", format, DECLARATION_FORMAT, (message) => {
    const at = toml.locate(["format"]);
    return new MigrationError("newer_format", `${at.file}:${at.line}: ${message}`, {
      context: { ...at },
    });
  });
}

/** What a mistake makes useless: its value, the list around it, or the entry that lacks a key. */
function spoiledPart(data: Table, path: ErrorPath): ErrorPath {
  const parent = tableAt(data, path.slice(0, -1));
  const isThere =
    parent !== undefined && !Array.isArray(parent) && Object.hasOwn(parent, path.at(-1) ?? "");
  return isThere || path.length <= 1 ? path : spoiledPart(data, path.slice(0, -1));
}

function tableAt(data: Table, path: ErrorPath): Table | undefined {
  const value = path.reduce<unknown>((table, key) => (table as Table | undefined)?.[key], data);
  return typeof value === "object" && value !== null ? (value as Table) : undefined;
}

import type { ErrorPath, MsdbError } from "@msdb/errors";
import toml from "toml";
import syntax from "toml/lib/parser.js";
import type { z } from "zod";
import { MigrationError } from "./errors.ts";
import { type Location, locate } from "./location.ts";
import { nearestName } from "./nearest-name.ts";

/** A parsed TOML file that can say where each of its values stands. */
export interface TomlFile {
  readonly data: unknown;
  /** The location of the value at `path`, or of the nearest table or list around it. */
  locate(path: ErrorPath): Location;
  /** An `invalid_toml` error at `path`. */
  mistake(path: ErrorPath, message: string): MsdbError;
}

interface SyntaxNode {
  type: string;
  offset: number;
  key?: string[];
  value: unknown;
}

export function parseToml(text: string, file: string): TomlFile {
  const mistakeAt = (location: Location, path: ErrorPath, message: string): MsdbError =>
    new MigrationError("invalid_toml", `${file}:${location.line}: ${message}`, {
      context: { ...location },
      path,
    });

  let data: unknown;
  try {
    data = toml.parse(text);
  } catch (error) {
    const offset = failureOffset(error, text);
    throw mistakeAt(
      locate(file, text, offset),
      [],
      `Invalid TOML. ${explain(error, text, offset)}`,
    );
  }

  // Positions cost a second parse, which a file without mistakes never needs.
  let offsets: Map<string, number> | undefined;
  const locatePath = (path: ErrorPath): Location => {
    offsets ??= offsetsOf(syntax.parse(text) as SyntaxNode[]);
    for (let length = path.length; length > 0; length--) {
      const offset = offsets.get(JSON.stringify(path.slice(0, length)));
      if (offset !== undefined) return locate(file, text, offset);
    }
    return locate(file, text, 0);
  };
  return {
    data,
    locate: locatePath,
    mistake: (path, message) => mistakeAt(locatePath(path), path, message),
  };
}

/** One sentence and path for each mistake that a schema found. */
export function describeIssues(
  issues: readonly z.core.$ZodIssue[],
  knownKeys: readonly string[] = [],
): Array<{ path: ErrorPath; message: string }> {
  return issues.flatMap((issue) => {
    const path = issue.path.map((step) => (typeof step === "number" ? step : String(step)));
    if (issue.code === "unrecognized_keys") {
      return issue.keys.map((key) => {
        const near = nearestName(key, knownKeys);
        const remedy = near && near !== key ? `Did you mean "${near}"?` : "Remove or move it.";
        return { path: [...path, key], message: `Unknown key "${key}". ${remedy}` };
      });
    }
    const key = path.findLast((step) => typeof step === "string");
    const problem = (issue.code === "invalid_key" ? (issue.issues[0] ?? issue) : issue).message
      .replace(/^Invalid input: expected (\w+), received undefined$/, "missing; add it as a $1")
      .replace(/^Invalid (input|option): /, "");
    return [{ path, message: `${key === undefined ? "" : `"${key}": `}${problem}.` }];
  });
}

/** The parser lists every token that it would have taken, which hides the usual causes. */
function explain(error: unknown, text: string, offset: number): string {
  const { message } = error as Error;
  if (!message.startsWith("Expected ")) return message;
  const code = text.codePointAt(offset);
  if (code === undefined || code === 0x0a) {
    return "The line ends too early. Look for a missing value, quote or bracket.";
  }
  if (code > 0x7e) {
    const name = `U+${code.toString(16).toUpperCase().padStart(4, "0")}`;
    return `The character ${name} cannot stand here. Replace it with a plain space or quote.`;
  }
  const found = JSON.stringify(text[offset]);
  return `${found} cannot stand here. Look for a missing comma, quote or bracket before it.`;
}

function failureOffset(error: unknown, text: string): number {
  const { location, line = 1 } = error as {
    location?: { start: { offset: number } };
    line?: number;
  };
  if (location) return location.start.offset;
  return text.split("\n", line - 1).reduce((offset, { length }) => offset + length + 1, 0);
}

function offsetsOf(nodes: readonly SyntaxNode[]): Map<string, number> {
  const offsets = new Map<string, number>();
  const lastIndexes = new Map<string, number>();

  const record = (path: ErrorPath, offset: number): void => {
    for (let length = path.length; length > 0; length--) {
      const key = JSON.stringify(path.slice(0, length));
      if (offsets.has(key)) return;
      offsets.set(key, offset);
    }
  };
  const visit = (path: ErrorPath, node: SyntaxNode): void => {
    if (node.key) {
      record([...path, ...node.key], node.offset);
      visit([...path, ...node.key], node.value as SyntaxNode);
    } else if (node.type === "InlineTable") {
      for (const entry of node.value as SyntaxNode[]) visit(path, entry);
    } else if (node.type === "Array") {
      for (const [index, item] of (node.value as SyntaxNode[]).entries()) {
        record([...path, index], item.offset);
        visit([...path, index], item);
      }
    }
  };

  let table: Array<string | number> = [];
  for (const node of nodes) {
    if (node.type === "Assign") {
      visit(table, node);
      continue;
    }
    table = [];
    const keys = node.value as string[];
    for (const [position, key] of keys.entries()) {
      table.push(key);
      const id = JSON.stringify(table);
      const opensEntry = node.type === "ArrayPath" && position === keys.length - 1;
      if (opensEntry) lastIndexes.set(id, (lastIndexes.get(id) ?? -1) + 1);
      const index = lastIndexes.get(id);
      if (index !== undefined) table.push(index);
    }
    record(table, node.offset);
  }
  return offsets;
}

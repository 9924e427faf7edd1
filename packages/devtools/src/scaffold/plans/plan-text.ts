import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import {
  decodeText,
  formatVersion,
  makeVersion,
  offsetOfCharacter,
  parseToml,
  parseVersion,
  type TomlFile,
} from "@msdb/migration";
import { ScaffoldError } from "../errors.ts";
import { appendToList, endOfList, insertInList, removeFromList } from "./append-to-list.ts";

export type PlanItem = string | { type: "component"; name: string; version: string };

/** A `[[build_plan]]` that the builder has accepted. */
export interface PlanEntry {
  version: string | number;
  release?: number;
  update?: number;
  sponsor?: number;
  sponsor_modification?: number;
  transaction?: boolean;
  run_as?: string;
  requires?: unknown[];
  load_files: unknown[];
}

/** A plan file exactly as it was saved, with its byte-order mark and line ends. */
export interface PlanText {
  /** From the source root. */
  file: string;
  path: string;
  bytes: Buffer;
  toml: TomlFile;
  entries: PlanEntry[];
}

export interface PlanEdit {
  path: string;
  before: Buffer;
  after: Buffer;
}

const LINE_END = /\r*\n|\r/g;

export async function readPlanText(source: string, file: string): Promise<PlanText> {
  const path = join(source, file);
  return planTextOf({ file, path }, await readFile(path));
}

export function planTextOf(
  { file, path }: Pick<PlanText, "file" | "path">,
  bytes: Buffer,
): PlanText {
  const toml = parseToml(decodeText(bytes, file), file);
  const { build_plan: entries = [] } = toml.data as { build_plan?: PlanEntry[] };
  return { file, path, bytes, toml, entries };
}

export function componentItem(name: string, version = "1.0.0"): PlanItem {
  return { type: "component", name, version };
}

/** Whether it runs in a transaction, and as the owner, to whom new objects must belong. */
export function isOrdinary(entry: PlanEntry): boolean {
  return entry.transaction !== false && entry.run_as !== "admin";
}

/** The file with further items at the end of one entry's `load_files`. */
export function withItems(plan: PlanText, entry: PlanEntry, items: readonly PlanItem[]): PlanEdit {
  return editList(plan, entry, [...entry.load_files, ...items], (text, key, eol) =>
    appendToList(text, key, items.map(formatItem), eol),
  );
}

/** The file with a further item before the item at `index` of one entry's `load_files`. */
export function withItemAt(
  plan: PlanText,
  entry: PlanEntry,
  index: number,
  item: PlanItem,
): PlanEdit {
  return editList(plan, entry, entry.load_files.toSpliced(index, 0, item), (text, key, eol) =>
    insertInList(text, key, index, formatItem(item), eol),
  );
}

export function withoutItem(plan: PlanText, entry: PlanEntry, index: number): PlanEdit {
  return editList(plan, entry, entry.load_files.toSpliced(index, 1), (text, key) =>
    removeFromList(text, key, index),
  );
}

/** The file without an entry whose last key is `load_files`. */
export function withoutEntry(plan: PlanText, entry: PlanEntry): PlanEdit {
  const index = plan.entries.indexOf(entry);
  return edit(plan, plan.entries.toSpliced(index, 1), (text) => {
    const key = listKey(plan, entry, text);
    const before = text.slice(0, text.lastIndexOf("[[", key));
    return before.trimEnd() + text.slice(endOfList(text, key));
  });
}

function editList(
  plan: PlanText,
  entry: PlanEntry,
  expected: unknown[],
  change: (text: string, key: number, eol: string) => string,
): PlanEdit {
  const entries = plan.entries.with(plan.entries.indexOf(entry), {
    ...entry,
    load_files: expected,
  });
  return edit(plan, entries, (text, eol) => change(text, listKey(plan, entry, text), eol));
}

/** The index in the file's text at which an entry's `load_files` starts. */
function listKey({ toml, entries }: PlanText, entry: PlanEntry, text: string): number {
  const { line, column } = toml.locate(["build_plan", entries.indexOf(entry), "load_files"]);
  const end = [...text.matchAll(LINE_END)][line - 2];
  const start = end ? end.index + end[0].length : 0;
  return start + offsetOfCharacter(text.slice(start), column - 1);
}

/** The file with a new entry at its end. */
export function withEntry(
  plan: PlanText,
  { version, transaction }: { version: string; transaction: boolean },
  items: readonly PlanItem[],
): PlanEdit {
  const entry = { version, ...(transaction ? {} : { transaction }), load_files: [...items] };
  return edit(plan, [...plan.entries, entry], (text, eol) => {
    const indent = /^[ \t]+(?=["'{])/m.exec(text)?.[0] ?? "  ";
    const lines = [
      "[[build_plan]]",
      `version = "${version}"`,
      ...(transaction ? [] : ["transaction = false"]),
      "load_files = [",
      ...items.map((item) => `${indent}${formatItem(item)},`),
      "]",
    ];
    const ends = text.slice(text.trimEnd().length).match(LINE_END)?.length ?? 0;
    const gap = text.trim() === "" ? "" : eol.repeat(Math.max(0, 2 - ends));
    return text + gap + lines.join(eol) + eol;
  });
}

/** Changes the text in its own encoding, and makes sure that it then means `expected`. */
function edit(
  { file, path, bytes, toml }: PlanText,
  expected: PlanEntry[],
  change: (text: string, eol: string) => string,
): PlanEdit {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" || mark === "feff" ? "utf16le" : "utf8";
  const swapped = (buffer: Buffer): Buffer =>
    mark === "feff" ? Buffer.from(buffer).swap16() : buffer;
  const text = swapped(bytes).toString(encoding);
  const edited = swapped(Buffer.from(change(text, text.match(LINE_END)?.[0] ?? "\n"), encoding));
  if (means(file, edited, { ...(toml.data as object), build_plan: expected })) {
    return { path, before: bytes, after: edited };
  }
  throw new ScaffoldError(
    "uneditable_plan",
    `Nothing was written, because msdb cannot add to ${file} as it is laid out. ` +
      "Write each of its plans as a [[build_plan]] table, and try again.",
    { context: { file } },
  );
}

function means(file: string, bytes: Buffer, expected: object): boolean {
  try {
    // Cloning gives the parser's tables the prototype that the expected ones have.
    const { data } = parseToml(decodeText(bytes, file), file);
    return isDeepStrictEqual(structuredClone(data), structuredClone(expected));
  } catch {
    return false;
  }
}

function formatItem(item: PlanItem): string {
  if (typeof item === "string") return JSON.stringify(item);
  return `{ type = "component", name = "${item.name}", version = "${item.version}" }`;
}

/** As people see it, from the short or the long form. */
export function versionOf(entry: PlanEntry): string {
  const { release, version, update, sponsor, sponsor_modification: modification } = entry;
  const core =
    typeof version === "string"
      ? parseVersion(version.trim())
      : makeVersion({ release, version, update });
  return formatVersion({
    ...core,
    sponsor: sponsor ?? core.sponsor,
    sponsorModification: modification ?? core.sponsorModification,
  });
}

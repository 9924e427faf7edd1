import { type ErrorPath, toError } from "@msdb/errors";
import {
  compareVersions,
  formatVersion,
  type Imported,
  type Location,
  type MigrationContent,
  makeVersion,
  parseToml,
  parseVersion,
  type TomlFile,
  type Version,
} from "@msdb/migration";
import type { z } from "zod";
import { assertFormat, assertNoConflict, checkerOf, type TomlCheck } from "../checked-toml.ts";
import { mistake } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Report } from "../report.ts";
import type { TemplateVars } from "../template.ts";
import {
  entrySchema,
  fileSchema,
  itemSchema,
  KNOWN_KEYS,
  requirementSchema,
} from "./plan-schema.ts";
import { type Origin, readSourceFile, type SourceFile } from "./source-tree.ts";

const PLAN_FORMAT = 1;

export type PlanItem = { origin: Origin } & (
  | { type: "sql"; file: string; vars?: TemplateVars; parse?: boolean }
  | {
      type: "backfill";
      file: string;
      vars?: TemplateVars;
      table: string;
      key?: string;
      batch_size: number;
    }
  | { type: "script"; file: string }
  | { type: "plan"; file: string }
  /** With no version, as a plain name in `requires` has, it means the component's first entry. */
  | { type: "component"; name: string; version?: Version }
);

export type PlanSettings = Pick<MigrationContent, "transaction" | "runAs" | "perInstance">;

export interface PlanEntry extends PlanSettings {
  version: Version;
  /** What the entry `requires`, then its `load_files`. */
  items: PlanItem[];
  imported?: Imported;
  origin: Origin;
}

interface Reading {
  toml: TomlFile;
  check: TomlCheck;
  report: Report;
}

/** The sound entries of a plan file, oldest first. Mistakes in the others go to the report. */
export function readPlanFile(file: SourceFile, origin: Origin, report: Report): PlanEntry[] {
  const text = readSourceFile(file, LIMITS.planBytes, origin);
  assertNoConflict(text, file.name);
  const toml = parseToml(text, file.name);
  assertFormat(toml, PLAN_FORMAT);
  const reading = { toml, report, check: checkerOf(toml, KNOWN_KEYS, report) };
  const entries = new Map<string, PlanEntry>();
  for (const [index, value] of (
    reading.check(fileSchema, toml.data, [])?.build_plan ?? []
  ).entries()) {
    const entry = readEntry(reading, value, ["build_plan", index]);
    if (!entry) continue;
    const version = formatVersion(entry.version);
    const twin = entries.get(version);
    if (twin) {
      const message =
        `Version ${version} already has a plan on line ${twin.origin()?.line}. ` +
        "Merge the two, or give this one a new version.";
      report.add(mistake("invalid_plan", message, entry.origin()));
    } else entries.set(version, entry);
  }
  return [...entries.values()].sort((a, b) => compareVersions(a.version, b.version));
}

function readEntry(reading: Reading, value: unknown, path: ErrorPath): PlanEntry | undefined {
  const entry = reading.check(entrySchema, value, path);
  if (!entry) return undefined;
  const items = [
    ...(entry.requires ?? []).flatMap((item, index) => {
      const at = [...path, "requires", index];
      const required = reading.check(requirementSchema, item, at);
      return required ? readComponent(reading, required, at) : [];
    }),
    ...entry.load_files.flatMap((item, index) =>
      readItem(reading, item, [...path, "load_files", index]),
    ),
  ];
  if (entry.transaction && items.some(({ type }) => type === "backfill")) {
    const message =
      "A backfill commits each batch, so its plan cannot be one transaction. Remove this line.";
    reading.report.add(reading.toml.mistake([...path, "transaction"], message));
  }
  const version = readVersion(reading, [...path, "version"], () => versionOf(entry));
  if (!version) return undefined;
  return {
    version,
    transaction: entry.transaction ?? true,
    runAs: entry.run_as ?? "migrator",
    perInstance: entry.per_instance ?? false,
    ...(entry.imported && { imported: entry.imported }),
    items,
    origin: originOf(reading, [...path, "version"]),
  };
}

function readItem(reading: Reading, value: unknown, path: ErrorPath): PlanItem[] {
  const item = reading.check(itemSchema, value, path);
  if (item?.type === "component") return readComponent(reading, item, path);
  return item ? [{ ...item, origin: originOf(reading, path) }] : [];
}

function readComponent(
  reading: Reading,
  { name, version: text }: { name: string; version?: string },
  path: ErrorPath,
): PlanItem[] {
  const item = { type: "component", name, origin: originOf(reading, path) } as const;
  if (text === undefined) return [item];
  const version = readVersion(reading, [...path, "version"], () => parseVersion(text.trim()));
  return version ? [{ ...item, version }] : [];
}

function versionOf(entry: z.infer<typeof entrySchema>): Version {
  const { release, version, update, sponsor, sponsor_modification: sponsorModification } = entry;
  if (typeof version === "number") {
    if (release !== undefined && update !== undefined) {
      return makeVersion({ release, version, update, sponsor, sponsorModification });
    }
    throw new Error('Write version = "1.0.0", or give release, version and update as numbers.');
  }
  if (release !== undefined || update !== undefined) {
    throw new Error("With release and update, version is a number without quotes.");
  }
  const short = parseVersion(version.trim());
  return makeVersion({
    ...short,
    sponsor: sponsor ?? short.sponsor,
    sponsorModification: sponsorModification ?? short.sponsorModification,
  });
}

function readVersion(reading: Reading, path: ErrorPath, read: () => Version): Version | undefined {
  try {
    return read();
  } catch (error) {
    reading.report.add(reading.toml.mistake(path, toError(error).message));
    return undefined;
  }
}

function originOf({ toml }: Reading, path: ErrorPath): Origin {
  let location: Location | undefined;
  return () => {
    location ??= toml.locate(path);
    return location;
  };
}

import { existsSync } from "node:fs";
import { parseToml } from "@msdb/migration";
import * as z from "zod";
import { assertFormat, checkerOf } from "../checked-toml.ts";
import { LIMITS } from "../limits.ts";
import { readSourceFile } from "../plans/source-tree.ts";
import type { Report } from "../report.ts";
import { formatList, formatSources, type SealedSource, sourcesSchema } from "./released-file.ts";

export const DIFF_FILE = "diff.toml";
const DIFF_FORMAT = 1;

/** What `msdb diff` last proved for one type. It lets a build accept edits without a database. */
export interface DiffRecord {
  /** The released plans whose sources are no longer those in released.toml. */
  plans: Array<{ version: string; sources: SealedSource[] }>;
  /** The changes, and the draft sources that they rely on. The proof holds while plans list them. */
  changes: SealedSource[];
  drafts: DraftChange[];
}

/** The unreleased output of one run of `msdb diff`, which a later run may replace. */
export interface DraftChange {
  sources: SealedSource[];
  /** As `--rename` takes them. */
  renames: string[];
  /** What `--allow-drop` let it drop. */
  drops: string[];
}

const names = z.array(z.string()).default([]);

const diffSchema = z.strictObject({
  format: z.literal(DIFF_FORMAT),
  changes: sourcesSchema.default([]),
  plan: z.array(z.strictObject({ version: z.string(), sources: sourcesSchema })).default([]),
  draft: z
    .array(z.strictObject({ sources: sourcesSchema, renames: names, drops: names }))
    .default([]),
});

export function emptyRecord(): DiffRecord {
  return { plans: [], changes: [], drafts: [] };
}

/** An empty record when there is no file, or after reporting that it cannot be read. */
export function readDiffRecord(path: string, name: string, report: Report): DiffRecord {
  if (!existsSync(path)) return emptyRecord();
  const data = report.attempt(() => {
    const text = readSourceFile({ path, name }, LIMITS.sourceBytes, () => undefined);
    const toml = parseToml(text, name);
    assertFormat(toml, DIFF_FORMAT);
    return checkerOf(toml, [], report)(diffSchema, toml.data, []);
  });
  return data ? { plans: data.plan, changes: data.changes, drafts: data.draft } : emptyRecord();
}

export function formatDiffRecord({ plans, changes, drafts }: DiffRecord): string {
  const lines = [
    "# Written by `msdb diff`. Commit it. On a merge conflict, delete it and run `msdb diff`.",
    `format = ${DIFF_FORMAT}`,
    ...formatSources("changes", changes),
    ...plans.flatMap(({ version, sources }) => [
      "",
      "[[plan]]",
      `version = "${version}"`,
      ...formatSources("sources", sources),
    ]),
    ...drafts.flatMap(({ sources, renames, drops }) => [
      "",
      "[[draft]]",
      ...formatSources("sources", sources),
      ...(renames.length > 0 ? formatList("renames", renames) : []),
      ...(drops.length > 0 ? formatList("drops", drops) : []),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

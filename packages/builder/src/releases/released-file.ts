import { existsSync } from "node:fs";
import { parseToml } from "@msdb/migration";
import * as z from "zod";
import { assertFormat, assertNoConflict, checkerOf } from "../checked-toml.ts";
import { LIMITS } from "../limits.ts";
import { readSourceFile } from "../plans/source-tree.ts";
import { createReport, type Report } from "../report.ts";

export { RELEASED_FILE } from "@msdb/migration";

const RELEASED_FORMAT = 1;

/** Each line is a source's fingerprint, a space and its name. */
export const sourcesSchema = z.array(
  z
    .string()
    .regex(/^[0-9a-f]{32} ./, "expected a fingerprint and a file")
    .transform((line): SealedSource => ({ fingerprint: line.slice(0, 32), file: line.slice(33) })),
);

const sealSchema = z.strictObject({
  version: z.string(),
  checksum: z.string(),
  sources: sourcesSchema,
});

const releasedSchema = z.strictObject({
  format: z.literal(RELEASED_FORMAT),
  migration: z.array(sealSchema).default([]),
});

export interface SealedSource {
  fingerprint: string;
  file: string;
}

/** What released.toml records about one migration. */
export interface Seal {
  version: string;
  checksum: string;
  /** In plan order. */
  sources: SealedSource[];
}

/** The seals in a released.toml; `undefined` after reporting that it cannot be read. */
export function readSeals(path: string, name: string, report: Report): Seal[] | undefined {
  if (!existsSync(path)) return [];
  return report.attempt(() =>
    parseSeals(
      readSourceFile({ path, name }, LIMITS.sourceBytes, () => undefined),
      name,
    ),
  );
}

/** Throws all that is wrong with the text of a released.toml. */
export function parseSeals(text: string, name: string): Seal[] {
  assertNoConflict(text, name);
  const toml = parseToml(text, name);
  const report = createReport();
  assertFormat(toml, RELEASED_FORMAT);
  const seals = checkerOf(toml, [], report)(releasedSchema, toml.data, [])?.migration;
  report.throwMistakes();
  return seals ?? [];
}

export function formatSeals(seals: readonly Seal[]): string {
  const lines = [
    "# Written by `msdb release`. Commit it with the migrations that it lists.",
    `format = ${RELEASED_FORMAT}`,
    ...seals.flatMap(({ version, checksum, sources }) => [
      "",
      "[[migration]]",
      `version = "${version}"`,
      `checksum = "${checksum}"`,
      ...formatSources("sources", sources),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

export function formatSources(key: string, sources: readonly SealedSource[]): string[] {
  const lines = sources.map(({ fingerprint, file }) => `${fingerprint} ${file}`);
  return formatList(key, lines);
}

export function formatList(key: string, items: readonly string[]): string[] {
  return [`${key} = [`, ...items.map((item) => `  ${JSON.stringify(item)},`), "]"];
}

import { existsSync } from "node:fs";
import { parseToml } from "@msdb/migration";
import * as z from "zod";
import { checkerOf, refuseNewerFormat } from "../checked-toml.ts";
import { LIMITS } from "../limits.ts";
import { readSourceFile } from "../plans/source-tree.ts";
import type { Report } from "../report.ts";

export const RELEASED_FILE = "released.toml";
const RELEASED_FORMAT = 1;

const sealSchema = z.strictObject({
  version: z.string(),
  checksum: z.string(),
  /** For each source in plan order: its fingerprint, a space and its name. */
  sources: z.array(z.string().regex(/^[0-9a-f]{32} ./, "expected a fingerprint and a file")),
});

const releasedSchema = z.strictObject({
  format: z.literal(RELEASED_FORMAT),
  migration: z.array(sealSchema).default([]),
});

/** What released.toml records about one migration. */
export interface Seal {
  version: string;
  checksum: string;
  sources: Array<{ fingerprint: string; file: string }>;
}

/** The seals in a released.toml; `undefined` after reporting that it cannot be read. */
export function readSeals(path: string, name: string, report: Report): Seal[] | undefined {
  if (!existsSync(path)) return [];
  return report.attempt(() => {
    const toml = parseToml(
      readSourceFile({ path, name }, LIMITS.sourceBytes, () => undefined),
      name,
    );
    refuseNewerFormat(toml, RELEASED_FORMAT);
    return checkerOf(toml, [], report)(releasedSchema, toml.data, [])?.migration.map((seal) => ({
      ...seal,
      sources: seal.sources.map((line) => ({
        fingerprint: line.slice(0, 32),
        file: line.slice(33),
      })),
    }));
  });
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
      "sources = [",
      ...sources.map(({ fingerprint, file }) => `  ${JSON.stringify(`${fingerprint} ${file}`)},`),
      "]",
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

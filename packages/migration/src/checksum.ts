import { createHash } from "node:crypto";
import type { Backfill, MigrationContent } from "./migration.ts";
import { encodeVersion } from "./version.ts";

/**
 * Covers all that a database can observe, and leaves out where statements stand in their sources.
 * Ledgers store the result, so this calculation is part of format 1 and never changes.
 */
export function checksumOf(content: MigrationContent): string {
  const { type, version, transaction, runAs, perInstance, sections } = content;
  const hash = createHash("sha256");
  hash.update(JSON.stringify([type, encodeVersion(version), transaction, runAs, perInstance]));
  for (const { statements } of sections) {
    // No migration holds a zero byte, so it separates the parts without any escaping.
    const parts = statements.map(
      ({ kind, joined = false, sql, data = "", backfill }) =>
        `${kind}\0${joined}\0${sql}\0${backfill ? formatBackfill(backfill) : data}\0`,
    );
    hash.update(`\n${parts.join("")}`);
  }
  return `sha256:${hash.digest("hex")}`;
}

/** The options as one line of JSON, with its keys in a fixed order. */
export function formatBackfill({ table, key, batchSize, assigns }: Backfill): string {
  return JSON.stringify({ table, key, batchSize, assigns });
}

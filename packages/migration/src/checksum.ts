import { createHash } from "node:crypto";
import type { MigrationContent } from "./migration.ts";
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
    hash.update("\n");
    for (const { kind, joined, sql, data } of statements) {
      hash.update(JSON.stringify([kind, joined ?? false, sql, data ?? ""]));
    }
  }
  return `sha256:${hash.digest("hex")}`;
}

import { createHash } from "node:crypto";
import { readUrl } from "@msdb/postgres";

// The id in a temporary datastore's mark holds all that a later process needs to drop it.

/** A scratch datastore is in use while its lock is held, and a test database while it is young. */
export type TemporaryId =
  | { kind: "scratch"; admin: string; roles: { owner: string; migrator: string } }
  | { kind: "test"; admin: string; createdAt: number };

export const TEMPORARY_ID_PREFIXES = ["scratch:", "test1:"];

/** Advisory locks are seen within one database, so each admin login and database tidies its own. */
export function adminDigest(adminUrl: string): string {
  const { user, dbname } = readUrl(adminUrl);
  return createHash("sha256")
    .update(JSON.stringify([user, dbname]))
    .digest("hex")
    .slice(0, 8);
}

export function scratchId(adminUrl: string, roles: Readonly<Record<string, string>>): string {
  return `scratch:${adminDigest(adminUrl)}:${roles.owner}:${roles.migrator}`;
}

export function testDatabaseId(adminUrl: string): string {
  return `test1:${adminDigest(adminUrl)}:${Date.now()}`;
}

export function parseTemporaryId(id: string): TemporaryId | undefined {
  const [kind, admin = "", first, second] = id.split(":");
  if (kind === "scratch" && first && second)
    return { kind, admin, roles: { owner: first, migrator: second } };
  if (kind === "test1" && Number(first) > 0)
    return { kind: "test", admin, createdAt: Number(first) };
  return undefined;
}

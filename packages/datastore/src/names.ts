import { createHash } from "node:crypto";
import { isPlainIdentifier, MAX_IDENTIFIER_BYTES } from "@msdb/migration";

// Databases are found again by these rules, so they never change.

export interface NameRequest {
  type: string;
  name: string;
  /** The application's contexts. `owner` and `migrator` are always added. */
  contexts?: Iterable<string> | Readonly<Record<string, unknown>>;
  /** Counts up from 0 while the names are taken. */
  attempt?: number;
}

export interface Names {
  database: string;
  roles: Record<string, string>;
}

/** Leaves room for `_` and a context of 20 letters. */
const LONGEST_DATABASE = 42;
const HASH_LENGTH = 8;

export function deriveNames({ type, name, contexts = [], attempt = 0 }: NameRequest): Names {
  const plain = `${type}_${name}`;
  const database =
    attempt === 0 && isUsable(plain, LONGEST_DATABASE) && !plain.includes("__")
      ? plain
      : hashedName(plain, [type, name, attempt], LONGEST_DATABASE);
  const own = Symbol.iterator in contexts ? [...contexts] : Object.keys(contexts);
  const roles = ["owner", "migrator", ...own].map((key) => [key, deriveRoleName(database, key)]);
  return { database, roles: Object.fromEntries(roles) };
}

export function deriveRoleName(database: string, context: string): string {
  const plain = `${database}_${context}`;
  return isUsable(plain, MAX_IDENTIFIER_BYTES)
    ? plain
    : hashedName(plain, [database, context], MAX_IDENTIFIER_BYTES);
}

/** Where a database is put together before it takes its name. No datastore is given this name. */
export function stagingName(database: string): string {
  return deriveRoleName(database, "_staging");
}

/** Where a database waits while a new one takes its name. No datastore is given this name. */
export function previousName(database: string): string {
  return deriveRoleName(database, "_previous");
}

/** How the name of an old copy ends: when it was set aside, and a digest of its datastore's id. */
export const OLD_COPY_PATTERN = "__old_[0-9]{17}_[0-9a-f]{8}$";

function isUsable(name: string, longest: number): boolean {
  return isPlainIdentifier(name) && name.length <= longest && !name.startsWith("pg_");
}

/** The hash stands behind `__`, which no plain database name holds, so the two kinds never meet. */
function hashedName(text: string, identity: unknown[], longest: number): string {
  const hash = createHash("sha256").update(JSON.stringify(identity)).digest("hex");
  const words = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  const slug = words?.join("_") ?? "db";
  const stem = (/^(\d|pg(_|$))/.test(slug) ? `db_${slug}` : slug).slice(
    0,
    longest - HASH_LENGTH - 2,
  );
  return `${stem.replace(/_$/, "")}__${hash.slice(0, HASH_LENGTH)}`;
}

import {
  type Binder,
  formatVersion,
  MAX_IDENTIFIER_BYTES,
  type Migration,
  type Section,
  type Statement,
} from "@msdb/migration";
import type { Session } from "../ledger/session.ts";

/** One migration on its way into one database. */
export interface Job extends Session {
  migration: Migration;
  /** All migrations of the build, oldest first. */
  history: readonly Migration[];
  binder: Binder;
  /** The settings that the session must set to be like a new login. */
  overrides: Readonly<Record<string, string>>;
  /** Whether it may start a statement again that an earlier run left partly committed. */
  mayRestart: boolean;
  /** What the server's `version()` says. */
  server: string;
}

/** A statement of the migration, with the source that it came from. */
export interface Sourced {
  section: Section;
  statement: Statement;
}

/** The fields that every error about a job carries in its context. */
export function contextOf({ datastore, migration }: Job): { instance: string; migration: string } {
  return { instance: datastore.name, migration: formatVersion(migration.version) };
}

/** Whether `name` stands in `sql` as a whole word. It narrows a search, and classifies nothing. */
export function mentions(sql: string, name: string): boolean {
  const escaped = name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replaceAll('"', '""');
  // PostgreSQL cuts a long name short, at a character of up to four bytes.
  const mayBeCut = Buffer.byteLength(name) > MAX_IDENTIFIER_BYTES - 4;
  const end = mayBeCut ? "" : "(?![\\p{L}\\d_])";
  return new RegExp(`(?<![\\p{L}\\d_])${escaped}${end}`, "iu").test(sql);
}

import { hostname, userInfo } from "node:os";
import {
  assertKnownFormat,
  encodeVersion,
  formatVersion,
  type Migration,
  quoteIdentifier,
  quoteLiteral,
} from "@msdb/migration";
import type { Datastore } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import type { LedgerEntry } from "../results.ts";

export const LEDGER_FORMAT = 1;

/** Later formats keep `msdb.ledger`, and the version, sort key and checksum of `msdb.migrations`. */
const TABLES = [
  "CREATE SCHEMA IF NOT EXISTS msdb",
  "COMMENT ON SCHEMA msdb IS 'The ledger: what msdb has applied to this database.'",
  `CREATE TABLE msdb.ledger (
    format integer NOT NULL,
    type   text NOT NULL
  )`,
  `CREATE TABLE msdb.migrations (
    version     text PRIMARY KEY,
    sort_key    text COLLATE "C" NOT NULL,
    checksum    text NOT NULL,
    applied_at  timestamptz NOT NULL,
    duration_ms bigint NOT NULL,
    applied_by  text NOT NULL,
    method      text NOT NULL
  )`,
  `CREATE TABLE msdb.progress (
    version   text,
    step      integer,
    checksum  text NOT NULL,
    done      boolean NOT NULL,
    existing  oid[],
    statement text,
    settings  jsonb,
    PRIMARY KEY (version, step)
  )`,
  `CREATE TABLE msdb.repairs (
    version      text NOT NULL,
    action       text NOT NULL,
    old_checksum text,
    new_checksum text NOT NULL,
    reason       text,
    repaired_at  timestamptz NOT NULL,
    repaired_by  text NOT NULL
  )`,
];

/** Tables that few databases need. Each is created on first use, in a ledger of any age. */
export const OPTIONAL_TABLES = {
  rollout_steps: `(
    rollout_id uuid,
    step       text,
    rollout    text NOT NULL,
    target     text NOT NULL,
    checksum   text NOT NULL,
    ran_at     timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (rollout_id, step)
  )`,
  checkpoints: `(
    version text,
    name    text,
    value   jsonb NOT NULL,
    PRIMARY KEY (version, name)
  )`,
  additions: `(
    version    text PRIMARY KEY,
    checksum   text NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT now(),
    applied_by text NOT NULL
  )`,
};

export function createLedger({ type }: Datastore): string[] {
  return [
    ...TABLES,
    `INSERT INTO msdb.ledger VALUES (${LEDGER_FORMAT}, ${quoteLiteral(type)})`,
    "REVOKE ALL ON ALL TABLES IN SCHEMA msdb FROM PUBLIC",
  ];
}

/** Reading and nothing else, whatever default privileges an adopted database has. */
export function grantReading(roles: readonly string[]): string[] {
  if (roles.length === 0) return [];
  const list = roles.map(quoteIdentifier).join(", ");
  return [
    `REVOKE ALL ON ALL TABLES IN SCHEMA msdb FROM ${list}`,
    `GRANT USAGE ON SCHEMA msdb TO ${list}`,
    `GRANT SELECT ON ALL TABLES IN SCHEMA msdb TO ${list}`,
  ];
}

/** `durationMs` is an SQL expression. */
export function insertEntry(
  migration: Migration,
  method: LedgerEntry["method"],
  durationMs = "0",
): string {
  const { version, checksum } = migration;
  const texts = [formatVersion(version), encodeVersion(version), checksum, runnerName(), method];
  return `INSERT INTO msdb.migrations
    (version, sort_key, checksum, applied_by, method, applied_at, duration_ms)
    VALUES (${texts.map(quoteLiteral).join(", ")}, pg_catalog.clock_timestamp(), ${durationMs})`;
}

/** Removes one migration from the history, or all of them. Only development databases need this. */
export function deleteEntries(migration?: Migration): string {
  const version = migration && quoteLiteral(formatVersion(migration.version));
  return `DELETE FROM msdb.migrations ${version ? `WHERE version = ${version}` : ""}`;
}

export function forgetProgress({ version }: Migration): string {
  return `DELETE FROM msdb.progress WHERE version = ${quoteLiteral(formatVersion(version))}`;
}

export function assertLedgerFormat(format: number): void {
  assertKnownFormat(
    "The ledger",
    format,
    LEDGER_FORMAT,
    (message) => new DatastoreError("newer_ledger", message, { context: { format } }),
  );
}

let runner: string | undefined;

export function runnerName(): string {
  runner ??= `${userName()}@${hostname()}`;
  return runner;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // Containers often run under a user id that has no name.
    return String(process.getuid?.());
  }
}

import { quoteIdentifier } from "@msdb/migration";
import type pg from "pg";
import type { Call } from "../call.ts";
import type { Datastore } from "../datastore.ts";

/** A connection to one datastore, for one call. */
export interface Session {
  client: pg.Client;
  datastore: Datastore;
  call: Call;
  /** The admin stays itself, and the migrator acts as the owner. */
  runAs: "migrator" | "admin";
}

export type Scope = "LOCAL" | "SESSION";

/** The settings of a migration. On a new backend, SET costs far less than calls to `set_config`. */
export function baseSettings({ datastore, call, runAs }: Session, scope: Scope): string[] {
  return [
    `ROLE ${runAs === "admin" ? "NONE" : quoteIdentifier(datastore.roles.owner)}`,
    `lock_timeout = ${call.lockTimeoutMs}`,
    "client_encoding = 'UTF8'",
    "standard_conforming_strings = on",
    // With these, the server soon notices that a runner's host has died, and frees its lock.
    "tcp_keepalives_idle = 30",
    "tcp_keepalives_interval = 10",
    "tcp_keepalives_count = 3",
  ].map((setting) => `SET ${scope} ${setting}`);
}

/**
 * Has the server look for a dead runner in mid-statement too. Where it cannot, which its
 * `version()` tells, the setting is an error.
 */
export function watchForDeadRunner(server: string, scope: Scope): string[] {
  const can = /linux/.test(server) || (/darwin|bsd/.test(server) && !/^\S+ 14\b/.test(server));
  return can ? [`SET ${scope} client_connection_check_interval = 1000`] : [];
}

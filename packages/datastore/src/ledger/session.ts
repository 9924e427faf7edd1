import { quoteIdentifier } from "@msdb/migration";
import type { Client, Scope } from "@msdb/postgres";
import type { Datastore } from "../datastore.ts";
import type { Call } from "../options.ts";

/** A connection to one datastore, for one call. */
export interface Session {
  client: Client;
  datastore: Datastore;
  call: Call;
  /** The admin stays itself, and the migrator acts as the owner. */
  runAs: "migrator" | "admin";
}

/** The settings of a migration. On a new backend, SET costs far less than calls to `set_config`. */
export function baseSettings({ datastore, call, runAs }: Session, scope: Scope): string[] {
  return [
    `ROLE ${runAs === "admin" ? "NONE" : quoteIdentifier(datastore.roles.owner)}`,
    `lock_timeout = ${call.lockTimeoutMs}`,
    "client_encoding = 'UTF8'",
    "standard_conforming_strings = on",
    // A runner that goes silent must not keep its locks.
    `idle_in_transaction_session_timeout = ${call.idleTimeoutMs}`,
    ...(scope === "SESSION" ? [`idle_session_timeout = ${longestSilence(call)}`] : []),
    // With these, the server soon notices that a runner's host has died, and frees its lock.
    "tcp_keepalives_idle = 30",
    "tcp_keepalives_interval = 10",
    "tcp_keepalives_count = 3",
  ].map((setting) => `SET ${scope} ${setting}`);
}

/** Between two attempts at a lock, a runner pauses outside any transaction. */
function longestSilence({ idleTimeoutMs, lockBudgetMs, lockTimeoutMs }: Call): number {
  return Math.min(idleTimeoutMs + Math.min(lockBudgetMs, lockTimeoutMs * 5), 2 ** 31 - 1);
}

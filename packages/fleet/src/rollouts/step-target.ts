import type { HistoryEntry } from "@msdb/datastore";
import { historyOf } from "@msdb/datastore";
import {
  formatVersion,
  type Migration,
  migrationsUpTo,
  parseVersion,
  resolveTarget,
} from "@msdb/migration";

/** A step's own target is looked for up to the rollout's, so a newer build cannot move it. */
export function stepTarget(migrations: readonly Migration[], target: string, own?: string): string {
  return own === undefined
    ? target
    : formatVersion(resolveTarget(migrationsUpTo(migrations, parseVersion(target)), own));
}

export function checksumsUpTo(migrations: readonly Migration[], target: string): HistoryEntry[] {
  return historyOf(migrationsUpTo(migrations, parseVersion(target)));
}

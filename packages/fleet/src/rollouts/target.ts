import type { HistoryEntry } from "@msdb/datastore";
import {
  compareVersions,
  formatVersion,
  type Migration,
  parseVersion,
  resolveTarget,
} from "@msdb/migration";

/** A step's own target is looked for up to the rollout's, so a newer build cannot move it. */
export function stepTarget(migrations: readonly Migration[], target: string, own?: string): string {
  return own === undefined ? target : formatVersion(resolveTarget(upTo(migrations, target), own));
}

export function checksumsUpTo(migrations: readonly Migration[], target: string): HistoryEntry[] {
  return upTo(migrations, target).map(({ version, checksum }) => ({
    version: formatVersion(version),
    checksum,
  }));
}

function upTo(migrations: readonly Migration[], target: string): Migration[] {
  const last = parseVersion(target);
  return migrations.filter(({ version }) => compareVersions(version, last) <= 0);
}

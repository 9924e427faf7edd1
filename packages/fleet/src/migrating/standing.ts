import { compareHistory, type HistoryEntry, type UpgradeOptions } from "@msdb/datastore";
import type { Migration } from "@msdb/migration";

/** How a database's migrations compare with the build's. A diverged one is refused by `migrate`. */
export type Standing = "current" | "behind" | "ahead" | "diverged";

const STANDINGS = {
  current: "current",
  pending: "behind",
  ahead: "ahead",
  refused: "diverged",
} as const;

export function standingOf(
  history: readonly HistoryEntry[],
  migrations: readonly Migration[],
  options?: Pick<UpgradeOptions, "to" | "outOfOrder">,
): Standing {
  return STANDINGS[compareHistory(history, migrations, options).status];
}

import type { MsdbError } from "@msdb/errors";

/** One applied migration, as much as is needed to compare a ledger with a build. */
export interface HistoryEntry {
  /** In the spelling that people see, such as `1.1.0`. */
  version: string;
  checksum: string;
}

export interface LedgerEntry extends HistoryEntry {
  appliedAt: Date;
  durationMs: number;
  /** The operating-system user and host of the runner. */
  appliedBy: string;
  /** How the row came about. Only `run` means that msdb ran the SQL in this database. */
  method: "run" | "clone" | "adopt" | "repair";
}

export type Outcome = "migrated" | "current" | "ahead" | "failed" | "skipped" | "planned";

/** A migration that was due. A run lists them all, the unreached ones too. */
export interface Step {
  version: string;
  status: "applied" | "failed" | "unreached" | "planned";
  durationMs?: number;
  /** The bound SQL, in a dry run. */
  sql?: string;
  /** In a rehearsal: whether it ran and was rolled back and, if not, why. */
  rehearsed?: boolean;
  reason?: string;
}

/** How a database was made. */
export interface Provisioning {
  method: "clone" | "replay" | "spare";
  /** Why it is not a clone. */
  reason?: string;
}

export interface UpgradeResult {
  name: string;
  outcome: Outcome;
  /** The newest applied version before and after the run; for a dry run, the one it would reach. */
  from: string | null;
  to: string | null;
  applied: string[];
  steps: Step[];
  /** Set when the call created the database of an application with `provision = "clone"`, or took a spare. */
  provisioning?: Provisioning;
  /** Set when the call mended something, such as a dropped role. */
  notes?: string[];
  error: MsdbError | null;
}

export type ProgressEvent = { name: string } & (
  | { type: "started" }
  | { type: "applying"; version: string }
  /** Sent only after the commit. */
  | { type: "applied"; version: string; durationMs: number }
  /** Sent after each batch has committed. `rows` counts the keys gone through, earlier runs included. */
  | {
      type: "backfill";
      version: string;
      file: string;
      rows: number;
      estimatedRows: number | null;
      done: boolean;
    }
  | { type: "waiting"; on: "runner" | "lock" | "server"; message: string }
  | { type: "notice"; message: string }
  | { type: "finished"; result: UpgradeResult }
);

/** A non-transactional migration that was begun. The next upgrade resumes it. */
export interface UnfinishedMigration {
  version: string;
  stepsDone: number;
}

export interface Repair {
  version: string;
  action: "mark_applied" | "accept_checksum";
  oldChecksum: string | null;
  newChecksum: string;
  reason: string | null;
  repairedAt: Date;
  repairedBy: string;
}

export interface RepairResult {
  name: string;
  /** Empty when the ledger already was as asked. */
  repairs: Repair[];
  history: HistoryEntry[];
}

export interface DatastoreState {
  name: string;
  database: string;
  /** Whether the database exists. */
  exists: boolean;
  /** By context, `owner` and `migrator` included. */
  roles: Record<string, { name: string; exists: boolean; login: boolean }>;
  version: string | null;
  ledger: LedgerEntry[];
  unfinished: UnfinishedMigration[];
  repairs: Repair[];
}

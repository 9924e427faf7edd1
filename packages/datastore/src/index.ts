export type {
  CallOptions,
  ContextOptions,
  DatastoreOptions,
  Patience,
  UpgradeOptions,
} from "./options.ts";
export type {
  HistoryEntry,
  LedgerEntry,
  Outcome,
  ProgressEvent,
  Step,
  UpgradeResult,
} from "./results.ts";

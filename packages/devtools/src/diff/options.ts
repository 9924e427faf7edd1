import type { FleetOptions } from "@msdb/fleet";
import type { Bindings } from "@msdb/migration";

export interface DiffOptions
  extends Pick<
    FleetOptions,
    | "cwd"
    | "config"
    | "env"
    | "envFile"
    | "url"
    | "source"
    | "destination"
    | "servers"
    | "applications"
  > {
  /** May be left out when the project has only one. */
  application?: string;
  /** Names the new sources, as in `add_discount`. Default: `change`. */
  name?: string;
  /**
   * New names by old name, as in `{ "shop.orders.note": "remark" }`. A key is `schema.table`,
   * `schema.table.column` or `schema.enum.value`.
   */
  renames?: Readonly<Record<string, string>>;
  /** Lets the change drop tables and columns. Default: false. */
  allowDrop?: boolean;
  /** Only compares: the result has `differences` and no `changes`. Default: false. */
  check?: boolean;
  /** Proves the change and returns it, but writes no file. Default: false. */
  dryRun?: boolean;
  /** Laid over the application's own. The SQL keeps their placeholders. */
  bindings?: Bindings;
  /** Cancels the call. The scratch databases are dropped all the same. */
  signal?: AbortSignal;
  onProgress?: (event: DiffEvent) => void;
}

export type DiffEvent =
  /** No server is named, so the embedded one stands in. It stays running. */
  | { type: "embedded"; folder: string; port: number; started: boolean }
  | { type: "comparing"; application: string };

/** One new source. */
export interface DiffChange {
  /** An absolute path. */
  file: string;
  /** The plan that lists it. */
  version: string;
  transaction: boolean;
  sql: string;
}

export interface DiffResult {
  application: string;
  /** Whether the sources and the migrations differed when the call started. */
  differs: boolean;
  /** How the migrations' schema departed from that of the sources, one line for each difference. */
  differences: string[];
  /** In the order in which they run. */
  changes: DiffChange[];
  /** The absolute paths of unreleased changes that these changes replace. */
  replaced: string[];
  /** What the author should know, such as a statement that blocks a table. */
  notes: string[];
}

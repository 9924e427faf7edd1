import type { MsdbError } from "@msdb/errors";
import type { FleetOptions } from "@msdb/fleet";
import type { Bindings } from "@msdb/migration";

export const DEFAULT_NAME = "dev";

export interface DevOptions extends FleetOptions {
  /** May be left out when the project has only one. */
  application?: string;
  /** The development instance. Default: `dev`. */
  name?: string;
  /** The instance's own bindings. They replace those of an earlier run. */
  bindings?: Bindings;
  /** Sources that run after the migrations, from the source root or the working folder. */
  seeds?: readonly string[];
  /** Keeps a file of types up to date, as `generateTypes` writes it. `out` starts at `cwd`. */
  codegen?: { out: string; context?: string };
  /** Ends the call. A database that is being replaced is put back. */
  signal?: AbortSignal;
  onEvent?: (event: DevEvent) => void;
}

/** A development instance that has just been given a new database. */
export interface DevResult {
  name: string;
  application: string;
  database: string;
  version: string;
  /** Whether the database started as a copy of a template. */
  method: "clone" | "replay";
  /** From the start of the round until the database served. */
  durationMs: number;
}

export type DevEvent =
  /** No server was named, so the embedded one is in use. */
  | { type: "embedded"; folder: string; port: number; started: boolean }
  | { type: "warning"; message: string }
  /** Each round ends in one of these three. */
  | { type: "ready"; result: DevResult }
  | { type: "unchanged" }
  | { type: "failed"; error: MsdbError }
  /** All work is done, that in the background too. */
  | { type: "idle" };

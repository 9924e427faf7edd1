import type { FleetOptions } from "@msdb/fleet";
import type { Bindings } from "@msdb/migration";

export interface TestDatabaseOptions
  extends Pick<FleetOptions, "cwd" | "config" | "env" | "envFile" | "source" | "destination"> {
  /**
   * An admin URL. Default: `MSDB_TEST_URL`, or else the embedded server. `MSDB_URL` and the config's
   * servers are never used.
   */
  url?: string;
  /** May be left out when the project has only one, and with `components`. */
  application?: string;
  /** Added to the application's bindings. */
  bindings?: Bindings;
  /** Sources that run after the migrations, from the source root or the working folder. */
  seeds?: readonly string[];
  /** Installs only these components and what they require, in place of the migrations. */
  components?: ReadonlyArray<string | { name: string; version: string }>;
  /** A version or range to stop at. Default: the newest. */
  to?: string;
  signal?: AbortSignal;
}

import type { Imported } from "./imported.ts";
import type { Version } from "./version.ts";

/** What the builder learned about a statement, so that the runtime needs no parser. */
export const STATEMENT_KINDS = [
  "plain",
  /** `COPY … FROM stdin`; its rows are in `data`. */
  "copy",
  /** Changes the session: `SET`, `RESET` or a bare `SELECT set_config(…)`. */
  "setting",
  /** Builds an index concurrently, so a failure can leave an invalid one behind. */
  "index",
  /** Any other statement that cannot run inside a transaction block. */
  "standalone",
  /** Runs once for each batch of a table's keys; see `backfill`. */
  "backfill",
  /** JavaScript, which is in `data`. */
  "script",
] as const;

/** What a `script` has in place of SQL, so that whatever reads SQL finds nothing in it. */
export const SCRIPT_SQL = "SELECT;";

/** The options of a plan's `backfill` item. */
export interface Backfill {
  /** The table and its key as in SQL, with placeholders unbound. Default key: the primary key. */
  readonly table: string;
  readonly key?: string;
  readonly batchSize: number;
  /** The table's columns that the statement sets. */
  readonly assigns: readonly string[];
}

export type StatementKind = (typeof STATEMENT_KINDS)[number];

export interface Statement {
  readonly kind: StatementKind;
  /** One whole statement, ending in `;`, with its placeholders unbound. */
  readonly sql: string;
  /** Where the first character of `sql` stands in its source. Both count from 1. */
  readonly line: number;
  readonly column: number;
  /** The rows of a `copy`, or the lines of a `script`, each ending in a newline. No placeholders. */
  readonly data?: string;
  readonly backfill?: Backfill;
  /** Leads from the lines of a `script` back to its files. It is no part of the checksum. */
  readonly sourceMap?: { readonly sources: readonly string[]; readonly mappings: string };
  /** In a non-transactional migration: shares one transaction with the statement before it. */
  readonly joined?: boolean;
}

/** The statements of one source. Settings that they change end with the section. */
export interface Section {
  /** The source's path below the source root, with forward slashes. */
  readonly file: string;
  readonly statements: readonly Statement[];
}

export interface MigrationContent {
  readonly type: string;
  readonly version: Version;
  readonly transaction: boolean;
  readonly runAs: "migrator" | "admin";
  /** Never part of a clone template: this migration and all later ones are replayed. */
  readonly perInstance: boolean;
  /** Set by the build once a history uses row security. It is no part of the checksum. */
  readonly rowSecurity?: "off";
  readonly imported?: Imported;
  readonly sections: readonly Section[];
}

export interface Migration extends MigrationContent {
  readonly fileName: string;
  readonly checksum: string;
  /** Built by MuseBMS: one `DO` block with no header, which counts as released. */
  readonly legacy: boolean;
  /** Whether its folder's `released.toml` lacks it. Set only when it was loaded from a folder. */
  readonly draft?: boolean;
}

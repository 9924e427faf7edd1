import type { Bindings, Migration } from "@msdb/migration";
import type { ResolvedCall, Timeouts } from "@msdb/postgres";
import type { ProgressEvent } from "./results.ts";

export interface ContextOptions {
  /** Default: true. */
  login?: boolean;
  /** The role's settings in this database, such as `{ statement_timeout: "30s" }`. */
  settings?: Readonly<Record<string, string>>;
}

/**
 * How passwords reach the server. `scram` sends a verifier. `plain` sends the password, for hosts
 * that refuse a verifier. `complex` is `plain` for hosts with a password policy: new passwords have
 * a capital, a small letter, a digit and a symbol.
 */
export type PasswordMode = "scram" | "plain" | "complex";

/** Names one datastore and says how to reach it. */
export interface DatastoreOptions {
  /** A login with CREATEDB and CREATEROLE on the datastore's server. */
  adminUrl: string;
  /** Gives the admin's password for each login, in place of the one in `adminUrl`. */
  password?: () => string | Promise<string>;
  /** The passwords of the datastore's roles are derived from it. */
  secret: string;
  type: string;
  /** The tenant's name, any text. It is the binding `ms_instance`. */
  name: string;
  /** Marks the database and roles as this datastore's own. Default: `<type>/<name>`. */
  id?: string;
  /** Mixed into every password, so a new code gives new passwords. Default: the id, after `complex:` in that mode. */
  code?: string;
  /** Default: derived from the type and the name. */
  database?: string;
  /** Role names by context, `owner` and `migrator` included. Default: `<database>_<context>`. */
  roles?: Readonly<Record<string, string>>;
  /** Contexts whose roles came with an adopted database. msdb never alters or drops them. */
  keptContexts?: readonly string[];
  /** The application's contexts. Default: the logins `appusr` and `apiusr`. */
  contexts?: Readonly<Record<string, ContextOptions>>;
  bindings?: Bindings;
  /**
   * The bindings whose values are masked in errors, notices and dry runs. Errors and notices also
   * mask a binding whose name ends in `password`, `secret` or `token`.
   */
  secretBindings?: readonly string[];
  /** Created by the admin, before the first migration that runs after they are listed. */
  extensions?: readonly string[];
  /** Of a new database, such as `UTF8`. Default: that of `template1`. */
  encoding?: string;
  /** Of a new database, such as `en_US.UTF-8`. Default: that of `template1`. */
  locale?: string;
  /** Default: `scram`. */
  passwordMode?: PasswordMode;
  /**
   * Says that the proxy in `adminUrl` gives each connection a session of its own. Otherwise msdb
   * takes any proxy for a transaction pooler, and runs no non-transactional migration through it.
   */
  sessionPooling?: boolean;
}

export interface CallOptions extends Timeouts {
  /** Cancels the running statement and starts nothing new. */
  signal?: AbortSignal;
  onProgress?: (event: ProgressEvent) => void;
}

export interface UpgradeOptions extends CallOptions {
  /** The build's destination folder, or one type's migrations from `loadMigrations`. */
  migrations: string | readonly Migration[];
  /** A version or range to stop at. Default: the newest. */
  to?: string;
  /** Changes nothing, and returns the bound SQL of what would run. */
  dryRun?: boolean;
  /** Runs what is pending in one transaction, with real locks, and rolls it back. */
  rehearse?: boolean;
  /** Also applies migrations that are older than the newest applied one. */
  outOfOrder?: boolean;
  /**
   * Says that no person asked for this run. It then never restarts a procedure or block that
   * commits by itself and stopped halfway. Default: false.
   */
  automatic?: boolean;
}

export interface RepairOptions extends CallOptions {
  migrations: string | readonly Migration[];
  /** A version to record as applied without running it. */
  markApplied?: string;
  /** An applied version whose changed file counts as the applied one from now on. */
  acceptChecksum?: string;
  /** Kept in the ledger beside the repair. */
  reason?: string;
}

/** One call's options with their defaults filled in. */
export type Call = ResolvedCall<ProgressEvent>;

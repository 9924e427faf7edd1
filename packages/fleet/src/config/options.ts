import type { ContextOptions, PasswordMode } from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";
import type { Timeouts } from "@msdb/postgres";
import type { RegistryHooks } from "@msdb/registry";

export interface ServerOptions {
  /** The registry records it with each instance, so it must not change. */
  name: string;
  /** A login with CREATEDB and CREATEROLE. */
  url: string;
  /** Gives the admin's password for each login, such as a token that expires. */
  password?: () => string | Promise<string>;
  /** A shell command that prints the admin's password. It runs in the project's folder. */
  passwordCommand?: string;
  /** Where application pools connect, such as a pooler. Default: the host of `url`. */
  clientUrl?: string;
  /** The server pools that it belongs to. Instance types choose servers by these. */
  pools?: readonly string[];
  maxInstances?: number;
  /** This process's budget on the server, shared by migrations and pools. Default: 32. */
  maxConnections?: number;
  /** Default: `scram`. */
  passwordMode?: PasswordMode;
  /** Says that `url` is a pooler in session mode, which non-transactional migrations may use. */
  sessionPooling?: boolean;
}

export interface ApplicationOptions {
  extensions?: readonly string[];
  bindings?: Bindings;
  /** The bindings whose values are masked, besides those named like a password, secret or token. */
  secretBindings?: readonly string[];
  /** Of new databases, such as `UTF8`. Default: that of `template1`. */
  encoding?: string;
  /** Of new databases, such as `en_US.UTF-8`. Default: that of `template1`. */
  locale?: string;
  /** Default: `replay`. */
  provision?: "replay" | "clone";
  /** How many migrated datastores wait for sign-ups on each server. Default: 0. */
  spares?: number;
  /** Added to the logins `appusr` and `apiusr`. `false` leaves one of those out. */
  contexts?: Readonly<Record<string, (ContextOptions & { poolSize?: number }) | false>>;
}

export interface MigrateSettings extends Timeouts {
  /** When a running application migrates by itself. Default: `start`. */
  mode?: "start" | "first_use" | "never";
  /** What a start does about databases that are newer than this build. Default: `warn`. */
  whenAhead?: "warn" | "fail";
  /** What happens to migrations that are not released, when `NODE_ENV=production`. Default: `warn`. */
  drafts?: "warn" | "refuse";
  /**
   * How many databases are worked on at once, on all servers together.
   * Default: 4 for each server, and more while that is faster.
   */
  concurrency?: number;
}

/** The part of a pino logger that msdb calls. */
export type Logger = Record<
  "debug" | "info" | "warn" | "error",
  (fields: object, message: string) => void
>;

/** Each option takes the place of its setting in `msdb.toml` or the environment. */
export interface FleetOptions {
  /** The project's folder, or a folder below it. Default: the working directory. */
  cwd?: string;
  /** The config file, or `false` for none. Default: `msdb.toml`, if it exists. */
  config?: string | false;
  /** Default: `process.env`. */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * A file of variables, from `cwd`, or `false` for none. A variable that `env` has keeps its value.
   * Default: `env_file` of the config.
   */
  envFile?: string | false;
  /** The admin URL of the one server. Default: `MSDB_URL`. */
  url?: string;
  /** Gives the admin's password for each login to the server in `url` or `MSDB_URL`. */
  password?: () => string | Promise<string>;
  /** Default: `MSDB_SECRET`. */
  secret?: string;
  /** The old secret, while it is being replaced. Default: `MSDB_PREVIOUS_SECRET`. */
  previousSecret?: string;
  /** The registry's database name. Default: `MSDB_REGISTRY`, or `msdb_registry`. */
  registry?: string;
  source?: string;
  destination?: string;
  servers?: readonly ServerOptions[];
  applications?: Readonly<Record<string, ApplicationOptions>>;
  migrate?: MigrateSettings;
  /** `ignore` lists objects that are no drift, such as `public.hits_*`. */
  drift?: { ignore?: readonly string[] };
  /**
   * Set it to false in a program that only reads. A registry that does not exist then counts as
   * empty, and is not created. Default: true.
   */
  createRegistry?: boolean;
  /** Run before and after each write that this fleet makes to the registry's records. */
  hooks?: RegistryHooks;
  /** Without one, msdb logs nothing. */
  logger?: Logger;
}

import { type ErrorPath, type MsdbError, registerSecret, toError } from "@msdb/errors";
import { MAX_IDENTIFIER_BYTES } from "@msdb/migration";
import { withPasswordSource } from "@msdb/postgres";
import { DatastoreError } from "./errors.ts";
import { deriveNames, deriveRoleName } from "./names.ts";
import type { ContextOptions, DatastoreOptions } from "./options.ts";
import { codeFor } from "./passwords.ts";

/** A datastore's options with every default filled in. It is valid as options again. */
export interface Datastore extends Required<Omit<DatastoreOptions, "password">> {
  roles: Readonly<Record<string, string> & { owner: string; migrator: string }>;
  contexts: Readonly<Record<string, Required<ContextOptions>>>;
}

const DEFAULT_CONTEXTS: Record<string, ContextOptions> = { appusr: {}, apiusr: {} };

/** Each of these already has a built-in `ms_` binding. */
const RESERVED_CONTEXTS = ["owner", "migrator", "database", "instance", "migration_version"];

export function resolveDatastore(options: DatastoreOptions): Datastore {
  refuse(
    (["adminUrl", "secret", "type", "name"] as const)
      .filter((key) => !isText(options[key]))
      .map((key) => mistake([key], `${key} must be text that is not empty and has no zero byte.`)),
  );
  const { adminUrl, password, secret, type, name, id = `${type}/${name}` } = options;
  registerSecret(secret);

  const database = options.database ?? deriveNames({ type, name }).database;
  const contexts = Object.entries(options.contexts ?? DEFAULT_CONTEXTS);
  const roles = {
    owner: deriveRoleName(database, "owner"),
    migrator: deriveRoleName(database, "migrator"),
    ...Object.fromEntries(contexts.map(([key]) => [key, deriveRoleName(database, key)])),
    ...options.roles,
  };
  const datastore: Datastore = {
    adminUrl: password ? withPasswordSource(adminUrl, password) : adminUrl,
    secret,
    type,
    name,
    id,
    database,
    roles,
    code: options.code ?? codeFor(options.passwordMode, id),
    keptContexts: options.keptContexts ?? [],
    contexts: Object.fromEntries(
      contexts.map(([key, { login = true, settings = {} }]) => [key, { login, settings }]),
    ),
    bindings: {
      ...options.bindings,
      ...Object.fromEntries(Object.entries(roles).map(([key, role]) => [`ms_${key}`, role])),
      ms_database: database,
      ms_instance: name,
    },
    secretBindings: options.secretBindings ?? [],
    extensions: options.extensions ?? [],
    encoding: options.encoding ?? "",
    locale: options.locale ?? "",
    passwordMode: options.passwordMode ?? "scram",
    sessionPooling: options.sessionPooling ?? false,
  };
  refuse([...mistakesIn(datastore)]);
  return datastore;
}

/** The role of any context, also of one that the application no longer lists. */
export function roleOf({ roles, database }: Datastore, context: string): string {
  return (Object.hasOwn(roles, context) && roles[context]) || deriveRoleName(database, context);
}

function* mistakesIn(datastore: Datastore): Generator<MsdbError> {
  const { database, roles, contexts, keptContexts, bindings } = datastore;
  const nameRule = `must have 1 to ${MAX_IDENTIFIER_BYTES} bytes.`;
  if (!isName(database)) yield mistake(["database"], `The database's name ${nameRule}`);
  for (const [context, role] of Object.entries(roles)) {
    if (!isName(role)) yield mistake(["roles", context], `The role of "${context}" ${nameRule}`);
  }
  const own = Object.keys(roles).filter((context) => !keptContexts.includes(context));
  for (const context of own) {
    if (Object.values(roles).filter((role) => role === roles[context]).length > 1) {
      yield mistake(["roles", context], `The context "${context}" needs a role of its own.`);
    }
  }
  for (const context of Object.keys(contexts)) {
    if (!/^[a-z][a-z0-9_]*$/.test(context) || RESERVED_CONTEXTS.includes(context)) {
      yield mistake(
        ["contexts", context],
        `"${context}" cannot name a context. Use lower-case letters, digits and "_", and none ` +
          `of: ${RESERVED_CONTEXTS.join(", ")}.`,
      );
    }
  }
  if (keptContexts.includes("migrator")) {
    yield mistake(["keptContexts"], "The migrator cannot be kept: msdb always makes its own.");
  }
  for (const [key, value] of Object.entries(bindings)) {
    if (typeof value !== "string")
      yield mistake(["bindings", key], `The binding "${key}" must be text.`);
  }
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

function isName(value: unknown): boolean {
  return isText(value) && Buffer.byteLength(value) <= MAX_IDENTIFIER_BYTES;
}

function mistake(path: ErrorPath, message: string): MsdbError {
  return new DatastoreError("invalid_options", message, { path });
}

function refuse(mistakes: MsdbError[]): void {
  if (mistakes.length > 0) throw toError(mistakes);
}

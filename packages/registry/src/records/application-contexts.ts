import type { Queryable } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byName, byRecord, findRow, getRecord, selectRecords } from "../store/read.ts";
import {
  equals,
  type Filter,
  NAME_COLUMNS,
  type NamedRecord,
  type RecordKind,
  type Ref,
  type RefBy,
  related,
} from "../store/record-kind.ts";
import {
  DISPLAY_NAME_FIELD,
  NAME_FIELD,
  reference,
  unique,
  uniqueNames,
} from "../store/validate.ts";
import { invalid, readBoolean, readInteger, readText } from "../store/values.ts";
import { createRecord, deleteRecord, updateRecord } from "../store/write.ts";
import { type Application, applications } from "./applications.ts";

export interface ApplicationContext extends NamedRecord {
  application: string;
  applicationId: string;
  description: string;
  /** Whether the role owns the database. */
  owner: boolean;
  login: boolean;
  start: boolean;
  poolSize: number;
}

export interface ApplicationContextChanges {
  /** Default: the name. */
  displayName?: string;
  description?: string;
  /** Whether new instances connect as this context when they start. Default: `login`. */
  start?: boolean;
  /** A new size reaches the type and instance contexts that have the old one. Default: 0. */
  poolSize?: number;
}

export interface NewApplicationContext extends ApplicationContextChanges {
  application: Ref;
  name: string;
  /** Default: false. */
  owner?: boolean;
  /** Default: true, except for the owner. */
  login?: boolean;
}

export type ApplicationContextRef = RefBy<{ application: Ref; name: string }>;

export interface ApplicationContextOperations {
  /** Reads an application with its contexts, or throws `not_found`. */
  getApplication(
    application: Ref,
    options: { includeContexts: true },
  ): Promise<Application & { contexts: ApplicationContext[] }>;
  /**
   * Reads an application, or throws `not_found`. `fleet.describeApplication` first brings the
   * config's contexts into the registry, so use that for an application of this project.
   */
  getApplication(application: Ref, options?: { includeContexts?: boolean }): Promise<Application>;
  /**
   * Adds a context to an application, and to its types and instances. Each instance gets the role
   * before its next migration. Contexts in `msdb.toml` are added without this call.
   */
  createApplicationContext(context: NewApplicationContext): Promise<ApplicationContext>;
  /** The id of an application's context, or `null` if it has no context of that name. */
  getApplicationContextIdByName(application: Ref, name: string): Promise<string | null>;
  /** A page of the contexts of one application, or of all applications. */
  listApplicationContexts(
    filter?: PageOptions & { application?: Ref },
  ): Promise<Page<ApplicationContext>>;
  /** Changes a context. For a context in `msdb.toml`, the config decides `login` and `poolSize`. */
  updateApplicationContext(
    context: ApplicationContextRef,
    changes: ApplicationContextChanges,
  ): Promise<ApplicationContext>;
  /** Deletes a context, with its type and instance contexts. The roles on the servers stay. */
  deleteApplicationContext(context: ApplicationContextRef): Promise<"deleted" | "not_found">;
}

const table = "ms_syst_data.syst_application_contexts";
const application = related(applications, "r.application_id");
const byApplication = byRecord("application_id", applications);
const oneOwner = unique(
  table,
  "owner",
  ["application_id", "database_owner_context"],
  "the application has an owner context already",
);

export const NO_LOGIN_NO_START = "must be false for a context that cannot log in";

export const applicationContexts: RecordKind<ApplicationContext> = {
  noun: "application context",
  table,
  select: {
    ...NAME_COLUMNS,
    application,
    applicationId: "r.application_id",
    description: "r.description",
    owner: "r.database_owner_context",
    login: "r.login_context",
    start: "r.start_context",
    poolSize: "r.default_db_pool_size",
  },
  order: [application, "r.internal_name"],
  key: { application: byApplication, name: byName },
  fields: {
    application: reference("application_id", applications),
    name: { ...NAME_FIELD, fixed: true },
    displayName: DISPLAY_NAME_FIELD,
    description: { column: "description", read: readText },
    owner: { column: "database_owner_context", read: readBoolean, fixed: true },
    login: { column: "login_context", read: readBoolean, fixed: true },
    start: { column: "start_context", read: readBoolean },
    poolSize: { column: "default_db_pool_size", read: readInteger(0) },
  },
  defaults: (row) => ({
    login_context: !row.database_owner_context,
    start_context: !row.database_owner_context && row.login_context !== false,
  }),
  rules: [
    ...uniqueNames(table, "application_id"),
    {
      ...oneOwner,
      check: (row, db) => (row.database_owner_context ? oneOwner.check(row, db) : undefined),
    },
    {
      field: "login",
      columns: ["login_context"],
      check: (row) =>
        row.login_context && row.database_owner_context
          ? invalid("must be false for the owner context")
          : undefined,
    },
    {
      field: "start",
      columns: ["start_context", "login_context"],
      check: (row) =>
        row.start_context && (!row.login_context || row.database_owner_context)
          ? invalid(NO_LOGIN_NO_START)
          : undefined,
    },
  ],
};

/** What type contexts and instance contexts show of the context that they derive from. */
export const CONTEXT_COLUMNS = {
  context: related(applicationContexts, "r.application_context_id"),
  contextId: "r.application_context_id",
};

export const byContextName: Filter = (value) => {
  const name = readText(value);
  return (bind) =>
    `r.application_context_id IN (SELECT id FROM ${table} WHERE internal_name = ${bind(name)})`;
};

export function applicationContextOperations(db: Queryable): ApplicationContextOperations {
  async function getApplication(
    ref: Ref,
    options?: { includeContexts?: boolean },
  ): Promise<Application & { contexts?: ApplicationContext[] }> {
    const record = await getRecord(db, applications, ref);
    if (!options?.includeContexts) return record;
    const own = equals("application_id", record.id);
    return { ...record, contexts: await selectRecords(db, applicationContexts, [own]) };
  }

  return {
    getApplication: getApplication as ApplicationContextOperations["getApplication"],
    createApplicationContext: (context) => createRecord(db, applicationContexts, context),
    getApplicationContextIdByName: async (application, name) =>
      (await findRow(db, applicationContexts, { application, name }))?.id ?? null,
    listApplicationContexts: (filter) =>
      listRecords(db, applicationContexts, { application: byApplication }, filter),
    updateApplicationContext: (context, changes) =>
      updateRecord(db, applicationContexts, context, changes),
    async deleteApplicationContext(context) {
      if ((await findRow(db, applicationContexts, context)) === null) return "not_found";
      await deleteRecord(db, applicationContexts, context);
      return "deleted";
    },
  };
}

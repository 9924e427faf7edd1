import type { Queryable } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byRecord, getRecord } from "../store/read.ts";
import {
  type RecordKind,
  type Ref,
  type RefBy,
  type RegistryRecord,
  related,
} from "../store/record-kind.ts";
import { invalid, readBoolean, readInteger } from "../store/values.ts";
import { updateRecord } from "../store/write.ts";
import {
  applicationContexts,
  byContextName,
  CONTEXT_COLUMNS,
  NO_LOGIN_NO_START,
} from "./application-contexts.ts";
import { instances } from "./instances.ts";

/** How one instance uses one context. */
export interface InstanceContext extends RegistryRecord {
  instance: string;
  instanceId: string;
  context: string;
  contextId: string;
  owner: boolean;
  login: boolean;
  start: boolean;
  poolSize: number;
}

export interface InstanceContextOperations {
  /** A page of the instances' own settings for each context, such as the pool size. */
  listInstanceContexts(
    filter?: PageOptions & { instance?: Ref; context?: string },
  ): Promise<Page<InstanceContext>>;
  /**
   * Changes a context for one instance, such as the size of its pool.
   *
   * @example
   * await registry.updateInstanceContext({ instance: "acme", context: "appusr" }, { poolSize: 20 });
   */
  updateInstanceContext(
    context: RefBy<{ instance: Ref; context: string }>,
    changes: { start?: boolean; poolSize?: number },
  ): Promise<InstanceContext>;
}

const filters = { instance: byRecord("instance_id", instances), context: byContextName };

const instanceContexts: RecordKind<InstanceContext> = {
  noun: "instance context",
  table: "ms_syst_data.syst_instance_contexts",
  select: {
    instance: related(instances, "r.instance_id"),
    instanceId: "r.instance_id",
    ...CONTEXT_COLUMNS,
    owner: related(applicationContexts, CONTEXT_COLUMNS.contextId, "database_owner_context"),
    login: related(applicationContexts, CONTEXT_COLUMNS.contextId, "login_context"),
    start: "r.start_context",
    poolSize: "r.db_pool_size",
  },
  // By the instance's id, not its name, so that an index gives the order in a large fleet.
  order: ["r.instance_id", CONTEXT_COLUMNS.context],
  key: filters,
  fields: {
    start: { column: "start_context", read: readBoolean },
    poolSize: { column: "db_pool_size", read: readInteger(0) },
  },
  rules: [
    {
      field: "start",
      columns: ["start_context"],
      async check(row, db) {
        const context = await getRecord(db, applicationContexts, row.application_context_id);
        return row.start_context && !context.login ? invalid(NO_LOGIN_NO_START) : undefined;
      },
    },
  ],
};

export function instanceContextOperations(db: Queryable): InstanceContextOperations {
  return {
    listInstanceContexts: (filter) => listRecords(db, instanceContexts, filters, filter),
    updateInstanceContext: (context, changes) =>
      updateRecord(db, instanceContexts, context, changes),
  };
}

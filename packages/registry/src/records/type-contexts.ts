import type { Queryable } from "../queryable.ts";
import { listRecords, type Page } from "../store/list.ts";
import { getId } from "../store/read.ts";
import {
  type Filter,
  type RecordKind,
  type Ref,
  type RefBy,
  type RegistryRecord,
  related,
} from "../store/record-kind.ts";
import { readInteger } from "../store/values.ts";
import { updateRecord } from "../store/write.ts";
import { byContextName, CONTEXT_COLUMNS } from "./application-contexts.ts";
import { applications } from "./applications.ts";
import { instanceTypes } from "./instance-types.ts";
import { type TypeApplicationFilter, typeApplications } from "./type-applications.ts";

/** What new instances of one type get for one context. */
export interface InstanceTypeContext extends RegistryRecord {
  type: string;
  typeId: string;
  application: string;
  applicationId: string;
  context: string;
  contextId: string;
  poolSize: number;
}

export interface TypeContextOperations {
  /** A page of the pool sizes that each type gives to the contexts of new instances. */
  listInstanceTypeContexts(
    filter?: TypeApplicationFilter & { context?: string },
  ): Promise<Page<InstanceTypeContext>>;
  /**
   * Sets the pool size that a type gives to a context of new instances. For an instance that
   * exists, use `updateInstanceContext`.
   */
  updateInstanceTypeContext(
    context: RefBy<{ type: Ref; application: Ref; context: string }>,
    changes: { poolSize?: number },
  ): Promise<InstanceTypeContext>;
}

const typeId = related(typeApplications, "r.instance_type_application_id", "instance_type_id");
const applicationId = related(typeApplications, "r.instance_type_application_id", "application_id");
const type = related(instanceTypes, typeId);
const application = related(applications, applicationId);

const filters = {
  type: byParent(typeId, instanceTypes),
  application: byParent(applicationId, applications),
  context: byContextName,
};

const typeContexts: RecordKind<InstanceTypeContext> = {
  noun: "type context",
  table: "ms_syst_data.syst_instance_type_contexts",
  select: {
    type,
    typeId,
    application,
    applicationId,
    ...CONTEXT_COLUMNS,
    poolSize: "r.default_db_pool_size",
  },
  order: [type, application, CONTEXT_COLUMNS.context],
  key: filters,
  fields: { poolSize: { column: "default_db_pool_size", read: readInteger(0) } },
};

export function typeContextOperations(db: Queryable): TypeContextOperations {
  return {
    listInstanceTypeContexts: (filter) => listRecords(db, typeContexts, filters, filter),
    updateInstanceTypeContext: (context, changes) =>
      updateRecord(db, typeContexts, context, changes),
  };
}

function byParent<Item>(parentId: string, kind: RecordKind<Item>): Filter {
  return async (ref, db) => {
    const id = await getId(db, kind, ref);
    return (bind) => `${parentId} = ${bind(id)}`;
  };
}

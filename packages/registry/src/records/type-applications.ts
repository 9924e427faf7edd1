import type { Queryable } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byRecord } from "../store/read.ts";
import {
  type RecordKind,
  type Ref,
  type RefBy,
  type RegistryRecord,
  related,
} from "../store/record-kind.ts";
import { reference, unique } from "../store/validate.ts";
import { createRecord, deleteRecord, ensureRecord } from "../store/write.ts";
import { applications } from "./applications.ts";
import { instanceTypes } from "./instance-types.ts";

/** Says that instances of an application may have a type. */
export interface InstanceTypeApplication extends RegistryRecord {
  type: string;
  typeId: string;
  application: string;
  applicationId: string;
}

export interface TypeApplicationFilter extends PageOptions {
  type?: Ref;
  application?: Ref;
}

export interface TypeApplicationOperations {
  /** Lets new instances of an application have this type. */
  createInstanceTypeApplication(type: Ref, application: Ref): Promise<InstanceTypeApplication>;
  /** A page of the pairs of a type and an application that may use it. */
  listInstanceTypeApplications(
    filter?: TypeApplicationFilter,
  ): Promise<Page<InstanceTypeApplication>>;
  /** Stops new instances of the application from having the type. Existing instances keep it. */
  deleteInstanceTypeApplication(pair: RefBy<{ type: Ref; application: Ref }>): Promise<void>;
}

const table = "ms_syst_data.syst_instance_type_applications";

export const TYPE_AND_APPLICATION_COLUMNS = {
  type: related(instanceTypes, "r.instance_type_id"),
  typeId: "r.instance_type_id",
  application: related(applications, "r.application_id"),
  applicationId: "r.application_id",
};

export const TYPE_AND_APPLICATION_FILTERS = {
  type: byRecord("instance_type_id", instanceTypes),
  application: byRecord("application_id", applications),
};

export const TYPE_AND_APPLICATION_FIELDS = {
  type: reference("instance_type_id", instanceTypes),
  application: reference("application_id", applications),
};

export const typeApplications: RecordKind<InstanceTypeApplication> = {
  noun: "type application",
  table,
  select: TYPE_AND_APPLICATION_COLUMNS,
  order: [TYPE_AND_APPLICATION_COLUMNS.type, TYPE_AND_APPLICATION_COLUMNS.application],
  key: TYPE_AND_APPLICATION_FILTERS,
  fields: TYPE_AND_APPLICATION_FIELDS,
  rules: [
    unique(
      table,
      "application",
      ["instance_type_id", "application_id"],
      "is supported by the type already",
    ),
  ],
};

export function typeApplicationOperations(db: Queryable): TypeApplicationOperations {
  return {
    createInstanceTypeApplication: (type, application) =>
      createRecord(db, typeApplications, { type, application }),
    listInstanceTypeApplications: (filter) =>
      listRecords(db, typeApplications, TYPE_AND_APPLICATION_FILTERS, filter),
    deleteInstanceTypeApplication: (pair) => deleteRecord(db, typeApplications, pair),
  };
}

export function ensureInstanceTypeApplication(
  db: Queryable,
  type: Ref,
  application: Ref,
): Promise<InstanceTypeApplication> {
  return ensureRecord(db, typeApplications, { type, application });
}

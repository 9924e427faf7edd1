import { atomically, type Queryable, queryRows } from "../queryable.ts";
import { listRecords, type Page, type PageOptions } from "../store/list.ts";
import { readFields, refuse } from "../store/problems.ts";
import { byRecord, getId, selectRecords } from "../store/read.ts";
import {
  equals,
  type RecordKind,
  type Ref,
  type RefBy,
  type RegistryRecord,
  related,
} from "../store/record-kind.ts";
import { reference, unique } from "../store/validate.ts";
import { invalid } from "../store/values.ts";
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
  /**
   * Makes these the only applications that may use the type, all at once. Pairs that exist already
   * keep their pool sizes.
   */
  replaceInstanceTypeApplications(
    type: Ref,
    applications: readonly Ref[],
  ): Promise<InstanceTypeApplication[]>;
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
    replaceInstanceTypeApplications: (type, wanted) =>
      atomically(db, (db) => replaceApplications(db, type, wanted)),
  };
}

async function replaceApplications(
  db: Queryable,
  type: Ref,
  wanted: readonly Ref[],
): Promise<InstanceTypeApplication[]> {
  if (!Array.isArray(wanted)) throw invalid("Give the applications as a list.");
  const typeId = await getId(db, instanceTypes, type);
  const readId = (ref: unknown): Promise<string> => getId(db, applications, ref);
  const readers = Object.fromEntries(wanted.map((_, index) => [index, readId]));
  const { values, problems } = await readFields({ ...wanted }, readers, ["applications"]);
  refuse("replace the applications of the type", problems);
  const ids = new Set(values.values());

  // Two calls at once must not leave a mixture of their lists.
  await queryRows(
    db,
    (bind) => `SELECT FROM ${instanceTypes.table} WHERE id = ${bind(typeId)} FOR NO KEY UPDATE`,
  );
  const pairs = (): Promise<InstanceTypeApplication[]> =>
    selectRecords(db, typeApplications, [equals("instance_type_id", typeId)]);
  for (const { id, applicationId } of await pairs()) {
    if (!ids.has(applicationId)) await deleteRecord(db, typeApplications, { id });
  }
  for (const id of ids) await ensureInstanceTypeApplication(db, { id: typeId }, { id });
  return pairs();
}

export function ensureInstanceTypeApplication(
  db: Queryable,
  type: Ref,
  application: Ref,
): Promise<InstanceTypeApplication> {
  return ensureRecord(db, typeApplications, { type, application });
}

import { type Queryable, queryRows } from "../queryable.ts";
import { byNamePrefix, listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byName, findRecord, selectRecords } from "../store/read.ts";
import {
  equals,
  NAME_COLUMNS,
  type NamedRecord,
  type RecordKind,
  type Ref,
} from "../store/record-kind.ts";
import { DISPLAY_NAME_FIELD, NAME_FIELD, uniqueNames } from "../store/validate.ts";
import { invalid, isStorable, readBoolean, readName, readText } from "../store/values.ts";
import { createRecord, deleteRecord, ensureRecord, updateRecord } from "../store/write.ts";

export interface InstanceType extends NamedRecord {
  externalName: string;
  description: string;
  serverPools: string[];
  isDefault: boolean;
}

export interface NewInstanceType {
  name: string;
  /** Default: the name. */
  displayName?: string;
  /** The name shown to customers. Default: the display name. */
  externalName?: string;
  description?: string;
  /** The server pools that may hold instances of this type. Default: none named, so any server. */
  serverPools?: readonly string[];
  /** Only one type is the default, so setting this clears it on the previous default. */
  isDefault?: boolean;
}

export interface InstanceTypeOperations {
  /**
   * Adds an instance type, which decides the servers and pool sizes of new instances.
   * `createInstanceTypeApplication` then lets an application use the type.
   *
   * @example
   * const type = await registry.createInstanceType({ name: "premium", serverPools: ["fast"] });
   * await registry.createInstanceTypeApplication(type, "shop");
   */
  createInstanceType(type: NewInstanceType): Promise<InstanceType>;
  /** Reads an instance type, or gives `null` if none has that name. */
  getInstanceTypeByName(name: string): Promise<InstanceType | null>;
  /** The type of new instances that name no type, or `null` if no type is the default. */
  getInstanceTypeDefault(): Promise<InstanceType | null>;
  /** A page of the instance types. */
  listInstanceTypes(filter?: PageOptions & { namePrefix?: string }): Promise<Page<InstanceType>>;
  /** Changes an instance type. Instances that exist stay on their servers. */
  updateInstanceType(type: Ref, changes: Partial<NewInstanceType>): Promise<InstanceType>;
  /** Deletes an instance type. Throws `in_use` while an instance has the type. */
  deleteInstanceType(type: Ref): Promise<void>;
}

const table = "ms_syst_data.syst_enum_items";
const ENUM_ID = "SELECT id FROM ms_syst_data.syst_enums WHERE internal_name = 'instance_types'";

export const instanceTypes: RecordKind<InstanceType> = {
  noun: "instance type",
  table,
  scope: `r.enum_id = (${ENUM_ID})`,
  select: {
    ...NAME_COLUMNS,
    externalName: "r.external_name",
    description: "coalesce(r.user_description, '')",
    serverPools: "coalesce(r.user_options -> 'allowed_server_pools', '[]')",
    isDefault: "r.enum_default",
  },
  order: ["r.internal_name"],
  key: { name: byName },
  fields: {
    name: NAME_FIELD,
    displayName: DISPLAY_NAME_FIELD,
    externalName: { column: "external_name", read: readName },
    description: { column: "user_description", read: readText },
    serverPools: { column: "user_options", read: readServerPools, merged: true },
    isDefault: { column: "enum_default", read: readBoolean },
  },
  async defaults(row, db) {
    const [instanceTypeEnum] = await queryRows<{ id: string }>(db, () => ENUM_ID);
    return {
      enum_id: instanceTypeEnum?.id,
      display_name: row.internal_name,
      external_name: row.display_name ?? row.internal_name,
      syst_description: "An instance type.",
    };
  },
  rules: uniqueNames(table),
};

export function instanceTypeOperations(db: Queryable): InstanceTypeOperations {
  return {
    createInstanceType: (type) => createRecord(db, instanceTypes, type),
    getInstanceTypeByName: (name) => findRecord(db, instanceTypes, { name }),
    getInstanceTypeDefault: async () =>
      (await selectRecords(db, instanceTypes, [equals("enum_default", true)]))[0] ?? null,
    listInstanceTypes: (filter) =>
      listRecords(db, instanceTypes, { namePrefix: byNamePrefix }, filter),
    updateInstanceType: (type, changes) => updateRecord(db, instanceTypes, type, changes),
    deleteInstanceType: (type) => deleteRecord(db, instanceTypes, type),
  };
}

export function ensureInstanceType(db: Queryable, name: string): Promise<InstanceType> {
  return ensureRecord(db, instanceTypes, { name });
}

function readServerPools(pools: unknown): object {
  if (Array.isArray(pools) && pools.every((pool) => isStorable(pool) && pool !== "")) {
    return { allowed_server_pools: pools };
  }
  throw invalid("must be a list of names");
}

export function findInstanceType(db: Queryable, type: Ref): Promise<InstanceType | null> {
  return findRecord(db, instanceTypes, type);
}

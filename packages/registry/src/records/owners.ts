import { type Queryable, queryRows } from "../queryable.ts";
import { byNamePrefix, listRecords, type Page, type PageOptions } from "../store/list.ts";
import { byName, findRecord, findRow, getId, getRecord } from "../store/read.ts";
import { NAME_COLUMNS, type NamedRecord, type RecordKind, type Ref } from "../store/record-kind.ts";
import { DISPLAY_NAME_FIELD, NAME_FIELD, uniqueNames } from "../store/validate.ts";
import {
  type ChangeOptions,
  createRecord,
  deleteRecord,
  ensureRecord,
  updateRecord,
} from "../store/write.ts";
import {
  byState,
  getStateDefault,
  type OwnerState,
  ownerStates,
  type StateRecord,
  type StateRef,
  stateColumns,
  stateField,
} from "./states.ts";

export interface Owner extends NamedRecord {
  state: OwnerState;
  stateId: string;
}

export interface NewOwner {
  name: string;
  /** Default: the name. */
  displayName?: string;
  /** Default: active. */
  state?: StateRef<OwnerState>;
}

export interface OwnerFilter extends PageOptions {
  state?: OwnerState | readonly OwnerState[];
  namePrefix?: string;
}

export interface OwnerOperations {
  createOwner(owner: NewOwner, options?: ChangeOptions): Promise<Owner>;
  getOwner(owner: Ref): Promise<Owner>;
  getOwnerByName(name: string): Promise<Owner>;
  getOwnerIdByName(name: string): Promise<string>;
  /** Whether this owner exists or, with no argument, any owner. */
  ownerExists(owner?: Ref): Promise<boolean>;
  listOwners(filter?: OwnerFilter): Promise<Page<Owner>>;
  updateOwner(owner: Ref, changes: Partial<NewOwner>, options?: ChangeOptions): Promise<Owner>;
  /** Deletes an owner that is purge-eligible and has no instances. */
  purgeOwner(owner: Ref): Promise<void>;
  getOwnerStateByName(name: string): Promise<StateRecord<OwnerState> | null>;
  /** The default item of one state or, with no argument, the one that new owners get. */
  getOwnerStateDefault(state?: OwnerState): Promise<StateRecord<OwnerState> | null>;
}

const table = "ms_syst_data.syst_owners";

export const owners: RecordKind<Owner> = {
  noun: "owner",
  table,
  select: { ...NAME_COLUMNS, ...stateColumns(ownerStates) },
  order: ["r.internal_name"],
  key: { name: byName },
  fields: { name: NAME_FIELD, displayName: DISPLAY_NAME_FIELD, state: stateField(ownerStates) },
  rules: uniqueNames(table),
};

export function ownerOperations(db: Queryable): OwnerOperations {
  return {
    createOwner: (owner, options) => createRecord(db, owners, owner, options),
    getOwner: (owner) => getRecord(db, owners, owner),
    getOwnerByName: (name) => getRecord(db, owners, { name }),
    getOwnerIdByName: (name) => getId(db, owners, { name }),
    async ownerExists(owner) {
      if (owner !== undefined) return (await findRow(db, owners, owner)) !== null;
      return (await queryRows(db, () => `SELECT FROM ${table} LIMIT 1`)).length > 0;
    },
    listOwners: (filter) =>
      listRecords(db, owners, { state: byState(ownerStates), namePrefix: byNamePrefix }, filter),
    updateOwner: (owner, changes, options) => updateRecord(db, owners, owner, changes, options),
    purgeOwner: (owner) => deleteRecord(db, owners, owner),
    getOwnerStateByName: (name) => findRecord<StateRecord<OwnerState>>(db, ownerStates, { name }),
    getOwnerStateDefault: (state) => getStateDefault(db, ownerStates, state),
  };
}

export function ensureOwner(db: Queryable, name: string): Promise<Owner> {
  return ensureRecord(db, owners, { name });
}

export function setOwnerState(
  db: Queryable,
  owner: Ref,
  state: StateRef<OwnerState>,
  options?: ChangeOptions,
): Promise<Owner> {
  return updateRecord(db, owners, owner, { state: state ?? null }, options);
}

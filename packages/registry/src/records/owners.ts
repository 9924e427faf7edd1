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
  /**
   * Adds a customer. `fleet.provision` also creates the owner that it is given, if that is new.
   *
   * @example
   * const owner = await registry.createOwner({ name: "acme", displayName: "Acme Ltd" });
   * await fleet.provision({ name: "acme-eu", owner: owner.name });
   */
  createOwner(owner: NewOwner, options?: ChangeOptions): Promise<Owner>;
  /** Reads an owner, or throws `not_found`. */
  getOwner(owner: Ref): Promise<Owner>;
  /** Reads an owner by its name, even a name that looks like an id. Throws `not_found`. */
  getOwnerByName(name: string): Promise<Owner>;
  /** The id of the owner with this name. Throws `not_found`. */
  getOwnerIdByName(name: string): Promise<string>;
  /** Whether this owner exists or, with no argument, any owner. */
  ownerExists(owner?: Ref): Promise<boolean>;
  /** A page of the owners. */
  listOwners(filter?: OwnerFilter): Promise<Page<Owner>>;
  /**
   * Changes an owner's record. Given a record, it throws `stale_record` if the owner has changed
   * since. A new `state` leaves the owner's instances as they are: to take them along, use
   * `fleet.suspendOwner`, `fleet.retireOwner` or `fleet.resumeOwner`.
   *
   * @example
   * const owner = await registry.getOwner("acme");
   * await registry.updateOwner(owner, { displayName: "Acme Group" });
   */
  updateOwner(owner: Ref, changes: Partial<NewOwner>, options?: ChangeOptions): Promise<Owner>;
  /**
   * Deletes an owner that is purge-eligible and has no instances. `fleet.retireOwner` and
   * `fleet.purgeInstance` come first.
   */
  purgeOwner(owner: Ref): Promise<void>;
  /** Reads an item of the enum of owner states, or gives `null` if none has that name. */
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

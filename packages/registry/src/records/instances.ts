import {
  atomically,
  type Bind,
  type Queryable,
  queryRows,
  type RegistryClient,
} from "../queryable.ts";
import { byNamePrefix, listRecords, type Page, type PageOptions } from "../store/list.ts";
import { observed } from "../store/observe.ts";
import { readFields, refuse } from "../store/problems.ts";
import { byName, byRecord, findRecord, getId, getRecord } from "../store/read.ts";
import {
  type Condition,
  equals,
  type Filter,
  NAME_COLUMNS,
  type NamedRecord,
  type RecordKind,
  type Ref,
  related,
} from "../store/record-kind.ts";
import { DISPLAY_NAME_FIELD, NAME_FIELD, reference, uniqueNames } from "../store/validate.ts";
import { invalid, readName, readText } from "../store/values.ts";
import {
  type ChangeOptions,
  createRecord,
  deleteRecord,
  setReason,
  updateRecord,
} from "../store/write.ts";
import { owners } from "./owners.ts";
import {
  byState,
  getDefaultInstanceStateIds,
  getStateDefault,
  type InstanceState,
  instanceStates,
  type StateRecord,
  type StateRef,
  stateColumns,
  stateField,
} from "./states.ts";
import {
  TYPE_AND_APPLICATION_COLUMNS,
  TYPE_AND_APPLICATION_FIELDS,
  TYPE_AND_APPLICATION_FILTERS,
  typeApplications,
} from "./type-applications.ts";

export interface Instance extends NamedRecord {
  application: string;
  applicationId: string;
  owner: string;
  ownerId: string;
  type: string;
  typeId: string;
  state: InstanceState;
  stateId: string;
  parent: string | null;
  parentId: string | null;
  server: string;
}

export interface NewInstance {
  name: string;
  /** Default: the name. */
  displayName?: string;
  application: Ref;
  owner: Ref;
  type: Ref;
  server: string;
  parent?: Ref | null;
  /** Default: uninitialized. */
  state?: StateRef<InstanceState>;
}

export interface InstanceFilter extends PageOptions {
  application?: Ref;
  owner?: Ref;
  type?: Ref;
  /** Null keeps the instances that have no parent. */
  parent?: Ref | null;
  server?: string;
  state?: InstanceState | readonly InstanceState[];
  namePrefix?: string;
}

export interface InstanceOperations {
  /**
   * Registers an instance and its contexts, but creates no database: `fleet.initializeInstance`
   * does. To sign a tenant up, use `fleet.provision`, which does both and migrates.
   */
  createInstance(instance: NewInstance, options?: ChangeOptions): Promise<Instance>;
  /**
   * Reads an instance's record, or throws `not_found`. For its version, database and roles, use
   * `fleet.describeInstance`.
   */
  getInstance(instance: Ref): Promise<Instance>;
  /** Reads an instance by its name, even a name that looks like an id. Throws `not_found`. */
  getInstanceByName(name: string): Promise<Instance>;
  /** The id of the instance with this name. Throws `not_found`. */
  getInstanceIdByName(name: string): Promise<string>;
  /**
   * A page of instance records, of any application. For the instances of this project with their
   * versions and databases, use `fleet.listInstances`.
   *
   * @example
   * let page = await registry.listInstances({ owner: "acme" });
   * const instances = [...page.items];
   * while (page.next !== null) {
   *   page = await registry.listInstances({ owner: "acme", after: page.next });
   *   instances.push(...page.items);
   * }
   */
  listInstances(filter?: InstanceFilter): Promise<Page<Instance>>;
  /** Changes an instance's display name. To change its name or owner, use `fleet.renameInstance`. */
  updateInstance(instance: Ref, changes: { displayName?: string }): Promise<Instance>;
  /**
   * Changes the recorded state only: the instance's logins and sessions stay as they are. To shut a
   * tenant out or let it back in, use `fleet.suspendInstance`, `fleet.retireInstance` or
   * `fleet.resumeInstance`.
   */
  setInstanceState(
    instance: Ref,
    state: StateRef<InstanceState>,
    options?: ChangeOptions,
  ): Promise<Instance>;
  /** Reads an item of the enum of instance states, or gives `null` if none has that name. */
  getInstanceStateByName(name: string): Promise<StateRecord<InstanceState> | null>;
  /** The default item of one state or, with no argument, the one that new instances get. */
  getInstanceStateDefault(state?: InstanceState): Promise<StateRecord<InstanceState> | null>;
  /** The id of the default item of each instance state. */
  getDefaultInstanceStateIds(): Promise<Record<InstanceState, string>>;
}

const table = "ms_syst_data.syst_instances";

export const instances: RecordKind<Instance> = {
  noun: "instance",
  table,
  select: {
    ...NAME_COLUMNS,
    ...TYPE_AND_APPLICATION_COLUMNS,
    ...stateColumns(instanceStates),
    owner: related(owners, "r.owner_id"),
    ownerId: "r.owner_id",
    parent: related({ table }, "r.owning_instance_id"),
    parentId: "r.owning_instance_id",
    server: "r.dbserver_name",
  },
  order: ["r.internal_name"],
  key: { name: byName },
  fields: {
    name: { ...NAME_FIELD, fixed: true },
    displayName: DISPLAY_NAME_FIELD,
    ...TYPE_AND_APPLICATION_FIELDS,
    owner: reference("owner_id", owners),
    server: { column: "dbserver_name", read: readName, required: true, fixed: true },
    parent: { column: "owning_instance_id", read: readParentId, fixed: true },
    state: stateField(instanceStates),
  },
  rules: [
    ...uniqueNames(table),
    {
      field: "type",
      columns: ["instance_type_id", "application_id"],
      async check(row, db) {
        const pairs = await queryRows(
          db,
          (bind) => `SELECT FROM ${typeApplications.table}
            WHERE instance_type_id = ${bind(row.instance_type_id)}
              AND application_id = ${bind(row.application_id)}`,
        );
        if (pairs.length > 0) return undefined;
        return invalid("does not support the application; add a type application first");
      },
    },
  ],
};

const filters: Record<string, Filter> = {
  ...TYPE_AND_APPLICATION_FILTERS,
  owner: byRecord("owner_id", owners),
  parent: async (ref, db) => equals("owning_instance_id", await readParentId(ref, db)),
  server: (server) => equals("dbserver_name", readText(server)),
  state: byState(instanceStates),
  namePrefix: byNamePrefix,
};

export function instanceOperations(db: Queryable): InstanceOperations {
  return {
    createInstance: (instance, options) => createInstance(db, instance, options),
    getInstance: (instance) => getRecord(db, instances, instance),
    getInstanceByName: (name) => getRecord(db, instances, { name }),
    getInstanceIdByName: (name) => getId(db, instances, { name }),
    listInstances: (filter) => listRecords(db, instances, filters, filter),
    updateInstance: (instance, changes) => updateRecord(db, instances, instance, changes),
    setInstanceState: (instance, state, options) =>
      updateRecord(db, instances, instance, { state: state ?? null }, options),
    getInstanceStateByName: (name) =>
      findRecord<StateRecord<InstanceState>>(db, instanceStates, { name }),
    getInstanceStateDefault: (state) => getStateDefault(db, instanceStates, state),
    getDefaultInstanceStateIds: () => getDefaultInstanceStateIds(db),
  };
}

export function createInstance(
  db: Queryable,
  instance: NewInstance,
  options?: ChangeOptions,
): Promise<Instance> {
  return createRecord(db, instances, instance, options);
}

/** Deletes the rows of an instance that is purge-eligible. Its children lose their parent. */
export function deleteInstance(
  db: Queryable,
  instance: Ref,
  dropDatabase?: () => Promise<void>,
): Promise<void> {
  return deleteRecord(db, instances, instance, dropDatabase);
}

/**
 * Moves many instances to a state at once, and gives the ids of those that it changed: not the ones
 * that were in it already, nor, with `from`, those in a state that is not listed.
 */
export async function setInstanceStates(
  db: RegistryClient,
  ids: readonly string[],
  state: StateRef<InstanceState>,
  options: ChangeOptions & { from?: readonly InstanceState[] } = {},
): Promise<string[]> {
  const { values, problems } = await readFields<unknown>(
    { ...options, state },
    {
      state: async (ref): Promise<Condition> => {
        // The statement looks a short name up itself, which saves a round trip.
        if (isState(ref)) return (bind) => `(${stateIds(bind([ref]))} AND functional_type_default)`;
        const id = await stateField(instanceStates).read(ref, db);
        return (bind) => bind(id);
      },
      from: (states) => {
        if ([states].flat().every(isState)) return [states].flat();
        throw invalid(`must be among ${instanceStates.states.join(", ")}`);
      },
      reason: readText,
    },
  );
  refuse("set the state of the instances", problems);
  const from = values.get("from");
  const stateId = values.get("state") as Condition;
  // Locking in the order of ids keeps two calls with overlapping sets from deadlocking.
  const chosen = (ids: readonly string[], bind: Bind): string =>
    `SELECT r.id FROM ${table} r
     WHERE r.id = ANY (${bind(ids)}) AND r.instance_state_id <> ${stateId(bind)}
       AND ${from ? `r.instance_state_id IN (${stateIds(bind(from))})` : "true"}
     ORDER BY r.id FOR NO KEY UPDATE`;
  const move = (db: Queryable, ids: readonly string[]): Promise<Array<{ id: string }>> =>
    queryRows(
      db,
      (bind) => `WITH chosen AS MATERIALIZED (${chosen(ids, bind)})
        UPDATE ${table} r SET instance_state_id = ${stateId(bind)} FROM chosen WHERE r.id = chosen.id
        RETURNING r.id, ${setReason(options, bind)}`,
    );
  if (!db.observer) return (await move(db, ids)).map(({ id }) => id);

  return atomically(db, async (db) => {
    const due = await queryRows<{ id: string }>(db, (bind) => chosen(ids, bind));
    for (const { id } of due) {
      const intent = { action: "update", id, input: { state }, reason: options.reason } as const;
      await observed(db, instances, intent, async (db) =>
        (await move(db, [id])).length > 0 ? getRecord(db, instances, { id }) : undefined,
      );
    }
    return due.map(({ id }) => id);
  });
}

function isState(value: unknown): boolean {
  return instanceStates.states.some((state) => state === value);
}

/** A query for the items that mean one of these states. */
function stateIds(states: string): string {
  return `SELECT id FROM ${instanceStates.table} WHERE subject = 'instance' AND state = ANY (${states})`;
}

async function readParentId(ref: unknown, db: Queryable): Promise<string | null> {
  return ref === null ? null : getId(db, instances, ref);
}

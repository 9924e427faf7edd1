import type { Queryable } from "../queryable.ts";
import { byName, findRow, selectRecords } from "../store/read.ts";
import {
  equals,
  type Field,
  type Filter,
  NAME_COLUMNS,
  type NamedRecord,
  type RecordKind,
  related,
} from "../store/record-kind.ts";
import { invalid } from "../store/values.ts";

export const OWNER_STATES = ["active", "suspended", "inactive", "purge_eligible"] as const;

export const INSTANCE_STATES = [
  "uninitialized",
  "initializing",
  "initialized",
  "migrating",
  "active",
  "suspended",
  "inactive",
  "failed",
  "purge_eligible",
] as const;

export type OwnerState = (typeof OWNER_STATES)[number];
export type InstanceState = (typeof INSTANCE_STATES)[number];

/** An item of `owner_states` or `instance_states`. Several items can mean the same `state`. */
export interface StateRecord<State extends string> extends NamedRecord {
  state: State;
  /** Whether new owners or instances begin in it. */
  isDefault: boolean;
}

/** A short name, which stands for that state's default item, or one item in particular. */
export type StateRef<State extends string> = State | { id: string } | { name: string };

export type StateKind<State extends string> = RecordKind<StateRecord<State>> & {
  states: readonly State[];
  /** The column by which owners or instances refer to their state. */
  column: string;
};

export const ownerStates = stateKind("owner", OWNER_STATES);
export const instanceStates = stateKind("instance", INSTANCE_STATES);

function stateKind<State extends string>(
  subject: "owner" | "instance",
  states: readonly State[],
): StateKind<State> {
  return {
    noun: `${subject} state`,
    table: "ms_syst.syst_states",
    scope: `r.subject = '${subject}'`,
    select: { ...NAME_COLUMNS, state: "r.state", isDefault: "r.enum_default" },
    order: ["r.internal_name"],
    key: {
      name(name, db) {
        if (!states.some((state) => state === name)) return byName(name, db);
        return (bind) => `r.functional_type_default AND r.state = ${bind(name)}`;
      },
    },
    states,
    column: `${subject}_state_id`,
  };
}

export function stateColumns<State extends string>(
  kind: StateKind<State>,
): { state: string; stateId: string } {
  return { state: related(kind, `r.${kind.column}`, "state"), stateId: `r.${kind.column}` };
}

export function stateField<State extends string>(kind: StateKind<State>): Field {
  return {
    column: kind.column,
    async read(ref, db) {
      const row = await findRow(db, kind, ref);
      if (row === null) throw invalid(`must be one of ${kind.states.join(", ")}`);
      return row.id;
    },
  };
}

/** Keeps the rows in one state, or in any of a list. */
export function byState<State extends string>(kind: StateKind<State>): Filter {
  return async (value, db) => {
    const wanted = [value].flat();
    if (!wanted.every((state) => kind.states.includes(state as State))) {
      throw invalid(`must be among ${kind.states.join(", ")}`);
    }
    // With the ids at hand, the planner knows how rare the state is.
    const items = await selectRecords<StateRecord<State>>(db, kind, [
      (bind) => `r.state = ANY (${bind(wanted)})`,
    ]);
    return (bind) => `r.${kind.column} = ANY (${bind(items.map(({ id }) => id))})`;
  };
}

export async function getStateDefault<State extends string>(
  db: Queryable,
  kind: StateKind<State>,
  state?: State,
): Promise<StateRecord<State> | null> {
  const conditions =
    state == null
      ? [equals("enum_default", true)]
      : [equals("functional_type_default", true), equals("state", state)];
  return (await selectRecords<StateRecord<State>>(db, kind, conditions))[0] ?? null;
}

export async function getDefaultInstanceStateIds(
  db: Queryable,
): Promise<Record<InstanceState, string>> {
  const items = await selectRecords<StateRecord<InstanceState>>(db, instanceStates, [
    equals("functional_type_default", true),
  ]);
  const ids = Object.fromEntries(items.map(({ state, id }) => [state, id]));
  return ids as Record<InstanceState, string>;
}

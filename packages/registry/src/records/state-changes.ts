import { type Queryable, queryRows } from "../queryable.ts";
import { getId } from "../store/read.ts";
import type { Ref } from "../store/record-kind.ts";
import { instances } from "./instances.ts";
import { owners } from "./owners.ts";
import type { InstanceState, OwnerState } from "./states.ts";

export interface StateChange<State extends string> {
  /** Null for the state that the record was created in. */
  from: State | null;
  to: State;
  at: Date;
  /** The database login that made the change. */
  role: string;
  reason: string | null;
}

export interface StateChangeOperations {
  /** An instance's changes of state with their reasons, oldest first. */
  listInstanceStateChanges(instance: Ref): Promise<StateChange<InstanceState>[]>;
  /** An owner's changes of state with their reasons, oldest first. */
  listOwnerStateChanges(owner: Ref): Promise<StateChange<OwnerState>[]>;
}

export function stateChangeOperations(db: Queryable): StateChangeOperations {
  return {
    listInstanceStateChanges: async (instance) =>
      listStateChanges(db, "instance", await getId(db, instances, instance)),
    listOwnerStateChanges: async (owner) =>
      listStateChanges(db, "owner", await getId(db, owners, owner)),
  };
}

function listStateChanges<State extends string>(
  db: Queryable,
  subject: "owner" | "instance",
  id: string,
): Promise<StateChange<State>[]> {
  return queryRows(
    db,
    (bind) => `SELECT from_state AS "from", to_state AS "to", diag_wallclock_modified AS at,
        diag_role_created AS role, reason
      FROM ms_syst_data.syst_${subject}_state_changes
      WHERE ${subject}_id = ${bind(id)} ORDER BY change_number`,
  );
}

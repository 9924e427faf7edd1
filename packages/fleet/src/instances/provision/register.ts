import type { CallOptions } from "@msdb/datastore";
import type { Bindings } from "@msdb/migration";
import { LOCKS, type SqlClient } from "@msdb/postgres";
import {
  addBindings,
  createRegistry,
  ensureInstanceTypeApplication,
  ensureOwner,
  findRow,
  findRowIfTaken,
  findUsableType,
  fitCodeToMode,
  getRow,
  holdOwner,
  type InstanceRow,
  insertDatastoreRow,
  insertInstanceRow,
  isUuid,
  type NewDatastoreRow,
  type RegistryTransaction,
  setInstanceStates,
} from "@msdb/registry";
import type { Application } from "../../core/applications.ts";
import type { Runtime, Server } from "../../core/runtime.ts";
import { resolveType } from "../../core/selection.ts";
import { LOCKED_STATES } from "../../core/states.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { FleetError } from "../../errors.ts";
import { namesFor } from "../create-database.ts";
import { type Claim, claimSpare } from "../spares/claim.ts";
import { place } from "./placement.ts";

export interface InstanceRequest {
  /** Any text. */
  name: string;
  /** May be left out when the project has only one. */
  application?: string;
  /** Created if it is new. Default: the parent's owner, or else `default`. */
  owner?: string;
  /** An instance type from the registry. Default: the registry's default one. */
  type?: string;
  /** Default: the server with the most room among those that the type may use. */
  server?: string;
  parent?: string;
  /** This instance's own bindings. The registry keeps them. */
  bindings?: Bindings;
}

export const DEFAULT_OWNER = "default";

interface Registration {
  row: InstanceRow;
  claim?: Claim;
}

interface RegisterOptions {
  datastore?: Partial<NewDatastoreRow>;
  /** Offered the server of a new instance, in the transaction that registers it. */
  claimOn?: (db: SqlClient, server: Server) => Promise<Claim | undefined>;
}

/**
 * Gives an instance its rows, or finds the rows from an earlier call. For a new instance,
 * `datastore` replaces the derived names and the defaults.
 */
export async function register(
  runtime: Runtime,
  application: Application,
  request: InstanceRequest,
  call: CallOptions,
  datastore: Partial<NewDatastoreRow> = {},
): Promise<InstanceRow> {
  return (await registerWith(runtime, application, request, call, { datastore })).row;
}

/** `register` for a sign-up, which takes a spare if there is one. */
export function registerOrClaim(
  runtime: Runtime,
  target: MigrationTarget,
  request: InstanceRequest,
  call: CallOptions,
): Promise<Registration> {
  const { bindings } = request;
  return registerWith(runtime, target.application, request, call, {
    claimOn: (db, server) => claimSpare(runtime, db, { target, server, bindings }, call),
  });
}

function registerWith(
  runtime: Runtime,
  application: Application,
  given: InstanceRequest,
  call: CallOptions,
  { datastore, claimOn }: RegisterOptions,
): Promise<Registration> {
  const addRows = async (db: RegistryTransaction): Promise<Registration> => {
    const request = await withNames(db, given);
    const { name, bindings } = request;
    const existing = await findRowIfTaken(db, name);
    if (existing) assertSameRequest(existing, { ...request, application: application.name });
    if (existing && !existing.database) await holdActiveOwner(db, existing.owner);
    const { id, claim } = existing
      ? { id: existing.id, claim: undefined }
      : await insertInstance(runtime, db, application, request, claimOn);

    if (!existing?.database) {
      const { database, roles } = claim?.spare ?? namesFor(application, name, 0);
      await insertDatastoreRow(db, { id, bindings, database, roles, ...datastore });
    } else if (bindings) {
      await addBindings(db, id, bindings);
    }
    await setInstanceStates(db, [id], "initializing", {
      reason: "provisioning",
      from: ["uninitialized"],
    });
    const row = await getRow(db, { id });
    const { passwordMode } = runtime.server(row.server);
    if (existing?.database || claim || passwordMode !== "complex") return { row, claim };
    await fitCodeToMode(db, id, passwordMode);
    return { row: await getRow(db, { id }) };
  };
  return runtime.db.transaction(addRows, { ...call, lock: LOCKS.instance(given.name) });
}

/** The request with names in place of any ids. */
async function withNames(db: SqlClient, request: InstanceRequest): Promise<InstanceRequest> {
  const registry = createRegistry(db);
  let { owner, type, parent } = request;
  if (isUuid(owner) && (await registry.ownerExists(owner))) {
    owner = (await registry.getOwner(owner)).name;
  }
  if (isUuid(type)) type = (await resolveType(db, type)).name;
  if (isUuid(parent)) parent = (await getRow(db, parent)).name;
  return { ...request, owner, type, parent };
}

export async function insertInstance(
  runtime: Runtime,
  db: RegistryTransaction,
  application: Application,
  request: InstanceRequest,
  claimOn?: RegisterOptions["claimOn"],
): Promise<{ id: string; claim: Claim | undefined }> {
  if (isUuid(request.name) && (await findRow(db, { id: request.name }))) {
    const message = `"${request.name}" is the id of another instance. Choose another name.`;
    throw new FleetError("invalid_argument", message, { path: ["name"] });
  }
  const parent = request.parent === undefined ? undefined : await getRow(db, request.parent);
  const ownerName = request.owner ?? parent?.owner ?? DEFAULT_OWNER;
  let type = await findUsableType(db, application.name, request.type);
  if (!type) {
    type = await resolveType(db, request.type);
    await ensureInstanceTypeApplication(db, { id: type.id }, { name: application.name });
  }
  const ownerId = await holdActiveOwner(db, ownerName);
  const server = await place(db, runtime, {
    type: type.name,
    pools: type.serverPools,
    server: request.server === undefined ? undefined : runtime.server(request.server),
  });
  const claim = await claimOn?.(db, server);
  const id = await insertInstanceRow(db, {
    name: request.name,
    application: application.name,
    server: server.name,
    ownerId,
    typeId: type.id,
    parentId: parent?.id,
    identity: claim?.spare,
  });
  return { id, claim };
}

/**
 * Gives the owner's id, and creates an owner that is new. It locks the owner until the commit, so
 * that a suspension of the owner cannot miss the new instance.
 */
export async function holdActiveOwner(db: SqlClient, name: string): Promise<string> {
  const owner = await holdOwner(db, name);
  if (!owner) {
    await ensureOwner(db, name);
    return holdActiveOwner(db, name);
  }
  if (owner.state !== "active") {
    throw new FleetError(
      "wrong_state",
      `The owner "${name}" is ${owner.state}. Resume it before it gets a new instance.`,
      { context: { owner: name, state: owner.state } },
    );
  }
  return owner.id;
}

/** A repeated request may finish the work of the first, but not contradict it. */
function assertSameRequest(row: InstanceRow, request: InstanceRequest): void {
  const context = { instance: row.name, state: row.state };
  if (LOCKED_STATES.includes(row.state)) {
    const message = `Instance "${row.name}" exists and is ${row.state}. Resume it, or choose another name.`;
    throw new FleetError("wrong_state", message, { context });
  }
  const fields = (["application", "owner", "type", "server", "parent"] as const)
    .filter((field) => request[field] !== undefined && request[field] !== row[field])
    .map((field) => `${field} (it has ${row[field] === null ? "none" : `"${row[field]}"`})`);
  // Until a migration has used them, bindings may still be corrected.
  const bindings = Object.entries(row.version === null ? {} : (request.bindings ?? {}))
    .filter(([key, value]) => Object.hasOwn(row.bindings, key) && row.bindings[key] !== value)
    .map(([key]) => `binding "${key}"`);
  if (fields.length + bindings.length === 0) return;
  throw new FleetError(
    "instance_differs",
    `Instance "${row.name}" exists with another ${[...fields, ...bindings].join(", ")}. ` +
      "Leave that out, or choose another name.",
    { context },
  );
}

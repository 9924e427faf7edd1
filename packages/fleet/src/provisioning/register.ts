import type { Bindings } from "@msdb/migration";
import {
  createInstance,
  createRegistry,
  ensureInstanceType,
  ensureInstanceTypeApplication,
  ensureOwner,
  findInstanceType,
  type InstanceType,
  isUuid,
  type Owner,
  setInstanceStates,
} from "@msdb/registry";
import type { Application } from "../applications.ts";
import { FleetError } from "../errors.ts";
import { LOCKED_STATES, type Runtime } from "../runtime.ts";
import { addBindings, insertDatastoreRow, type NewDatastoreRow } from "../store/datastore-rows.ts";
import { findRow, getRow, type InstanceRow } from "../store/instance-rows.ts";
import type { Queryable } from "../store/registry-database.ts";
import { place } from "./placement.ts";
import { namesFor } from "./set-up.ts";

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

const DEFAULT = "default";

/**
 * Gives an instance its rows, or finds the ones that an earlier call gave it. `datastore` replaces
 * the derived names and the defaults of a new one.
 */
export function register(
  runtime: Runtime,
  application: Application,
  given: InstanceRequest,
  datastore: Partial<NewDatastoreRow> = {},
): Promise<InstanceRow> {
  return runtime.db.transaction(async (db) => {
    const request = await withNames(db, given);
    const { name, bindings } = request;
    await db.query("SELECT pg_advisory_xact_lock(hashtext('msdb instance'), hashtext($1))", [name]);
    const existing = await findRow(db, { name });
    if (existing) checkRepeats(existing, { ...request, application: application.name });
    if (existing && !existing.database) await holdActiveOwner(db, existing.owner);
    const id = existing?.id ?? (await insertInstance(runtime, db, application, request));

    if (!existing?.database) {
      await insertDatastoreRow(db, {
        id,
        bindings,
        ...namesFor(application, name, 0),
        ...datastore,
      });
    } else if (bindings) {
      await addBindings(db, id, bindings);
    }
    await setInstanceStates(db, [id], "initializing", {
      reason: "provisioning",
      from: ["uninitialized"],
    });
    return getRow(db, { id });
  });
}

/** The request with names in place of any ids. */
async function withNames(db: Queryable, request: InstanceRequest): Promise<InstanceRequest> {
  const registry = createRegistry(db);
  let { owner, type, parent } = request;
  if (isUuid(owner) && (await registry.ownerExists(owner))) {
    owner = (await registry.getOwner(owner)).name;
  }
  if (isUuid(type)) type = (await resolveType(db, type)).name;
  if (isUuid(parent)) parent = (await getRow(db, parent)).name;
  return { ...request, owner, type, parent };
}

async function insertInstance(
  runtime: Runtime,
  db: Queryable,
  application: Application,
  request: InstanceRequest,
): Promise<string> {
  if (isUuid(request.name) && (await findRow(db, { id: request.name }))) {
    const message = `"${request.name}" is the id of another instance. Choose another name.`;
    throw new FleetError("invalid_argument", message, { path: ["name"] });
  }
  const parent = request.parent === undefined ? undefined : await getRow(db, request.parent);
  const ownerName = request.owner ?? parent?.owner ?? DEFAULT;
  const type = await resolveType(db, request.type);
  await ensureInstanceTypeApplication(db, { id: type.id }, { name: application.name });
  await ensureOwner(db, ownerName);
  const owner = await holdActiveOwner(db, ownerName);
  const server = await place(db, runtime.servers, {
    type: type.name,
    pools: type.serverPools,
    server: request.server === undefined ? undefined : runtime.server(request.server),
  });
  const instance = await createInstance(db, {
    name: request.name,
    application: { name: application.name },
    server: server.name,
    owner: { id: owner.id },
    type: { id: type.id },
    parent: parent && { id: parent.id },
  });
  return instance.id;
}

/** Holds it to the commit, so that a suspension of the owner cannot miss the new instance. */
async function holdActiveOwner(db: Queryable, name: string): Promise<Owner> {
  await db.query("SELECT FROM ms_syst_data.syst_owners WHERE internal_name = $1 FOR SHARE", [name]);
  const owner = await createRegistry(db).getOwnerByName(name);
  if (owner.state !== "active") {
    throw new FleetError(
      "wrong_state",
      `The owner "${owner.name}" is ${owner.state}. Resume it before it gets a new instance.`,
      { context: { owner: owner.name, state: owner.state } },
    );
  }
  return owner;
}

/** The named type, or the registry's default one, which is made when there is none. */
export async function resolveType(db: Queryable, name: string | undefined): Promise<InstanceType> {
  const registry = createRegistry(db);
  if (name === undefined || name === DEFAULT) {
    const preferred = name === undefined ? await registry.getInstanceTypeDefault() : null;
    return preferred ?? ensureInstanceType(db, DEFAULT);
  }
  const type = await findInstanceType(db, name);
  if (type) return type;
  throw new FleetError(
    "unknown_type",
    `There is no instance type "${name}". \`msdb type list\` shows them; \`msdb type create\` adds one.`,
    { context: { type: name } },
  );
}

/** A repeated request may finish the work of the first, but not contradict it. */
function checkRepeats(row: InstanceRow, request: InstanceRequest): void {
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

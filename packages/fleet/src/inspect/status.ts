import {
  contextUrl,
  type DatastoreOptions,
  type VersionStatus,
  versionStatusOf,
} from "@msdb/datastore";
import type { ErrorJson } from "@msdb/errors";
import { formatVersion } from "@msdb/migration";
import type { InstanceState, StateChange } from "@msdb/registry";
import {
  eachRow,
  getRow,
  type InstanceRef,
  type InstanceRow,
  readCachedHistory,
} from "@msdb/registry";
import { assertLoginContext, missingRole, pendingContexts } from "../core/contexts.ts";
import type { Runtime } from "../core/runtime.ts";
import { type InstanceSelection, resolveSelection } from "../core/selection.ts";
import { LOCKED_STATES } from "../core/states.ts";

/** An instance as the registry knows it. No tenant's database is opened for it. */
export interface InstanceSummary {
  name: string;
  application: string;
  state: InstanceState;
  /** The newest applied migration. */
  version: string | null;
  server: string;
  /** Null while the instance is only registered. */
  database: string | null;
  /** Role names by context. */
  roles: Record<string, string>;
  owner: string;
  type: string;
  parent: string | null;
  /** True for an instance of `msdb dev`, which is no tenant. */
  development: boolean;
  /** Why the last attempt to migrate it failed. */
  error: ErrorJson | null;
}

export interface InstanceDetails extends InstanceSummary {
  id: string;
  /** The names of its own bindings. The values may be secrets, so they are left out. */
  bindings: string[];
  /** Oldest first. */
  history: StateChange<InstanceState>[];
}

export interface ApplicationDetails {
  name: string;
  contexts: Record<string, { login: boolean; settings: Readonly<Record<string, string>> }>;
}

export interface FleetStatus {
  /** Each application with its newest built migration. */
  applications: Array<{ name: string; version: string }>;
  instances: Array<
    InstanceSummary & {
      standing: VersionStatus;
      heldBy: string | null;
      /** The contexts that it gets roles for in its next migration run. */
      pendingContexts: string[];
    }
  >;
  /** False when there is no registry yet; see the option `createRegistry`. */
  registryExists: boolean;
  /** False when any instance that is in service is behind, has diverged, has failed or lacks a
   * context, and when there is no registry. */
  ok: boolean;
}

export async function listInstances(
  runtime: Runtime,
  { state, ...selection }: InstanceSelection & { state?: InstanceState },
): Promise<InstanceSummary[]> {
  const filter = { ...(await resolveSelection(runtime, selection)), state, onlyTenants: false };
  const instances: InstanceSummary[] = [];
  for await (const row of eachRow(runtime.db, filter)) instances.push(summaryOf(row));
  return instances;
}

export async function describeInstance(
  runtime: Runtime,
  instance: InstanceRef,
): Promise<InstanceDetails> {
  const row = await getRow(runtime.db, instance);
  const history = await runtime.registry.listInstanceStateChanges({ id: row.id });
  return { ...summaryOf(row), id: row.id, bindings: Object.keys(row.bindings).sort(), history };
}

export async function describeApplication(
  { applications }: Runtime,
  application?: string,
): Promise<ApplicationDetails> {
  const { name, contexts } = await applications.get(applications.selectOne(application));
  return { name, contexts };
}

export async function instanceDatastore(
  runtime: Runtime,
  instance: InstanceRef,
): Promise<DatastoreOptions> {
  const row = await getRow(runtime.db, instance);
  return runtime.datastore(row, await runtime.applications.get(row.application));
}

export async function instanceUrl(
  runtime: Runtime,
  instance: InstanceRef,
  context: string,
): Promise<string> {
  const row = await getRow(runtime.db, instance);
  const application = await runtime.applications.get(row.application);
  const datastore = runtime.datastore(row, application);
  if (context === "migrator") return contextUrl(datastore, context);
  assertLoginContext(application, context);
  const missing = missingRole(row, context);
  if (missing) throw missing;
  return contextUrl(datastore, context, runtime.server(row.server).clientUrl);
}

export async function status(runtime: Runtime, selection: InstanceSelection): Promise<FleetStatus> {
  const filter = await resolveSelection(runtime, selection);
  const { exists } = runtime.db;
  const result: FleetStatus = {
    applications: [],
    instances: [],
    registryExists: exists,
    ok: exists,
  };
  for (const name of filter.applications) {
    const migrations = await runtime.applications.migrations(name);
    const version = migrations.map((migration) => formatVersion(migration.version)).at(-1) ?? "";
    result.applications.push({ name, version });
    const application = await runtime.applications.peek(name);
    const statuses = new Map<string | null, VersionStatus>();
    for await (const row of eachRow(runtime.db, { ...filter, applications: [name] })) {
      const standing =
        statuses.get(row.historyDigest) ??
        versionStatusOf(await readCachedHistory(runtime.db, row.historyDigest), migrations);
      statuses.set(row.historyDigest, standing);
      const heldBy = row.development ? null : row.heldBy;
      const pending =
        row.hasDatabase && standing !== "ahead" ? pendingContexts(row, application) : [];
      result.instances.push({ ...summaryOf(row), standing, heldBy, pendingContexts: pending });
      const wanting =
        row.state === "failed" ||
        standing === "behind" ||
        standing === "diverged" ||
        pending.length > 0;
      if (wanting && !LOCKED_STATES.includes(row.state)) result.ok = false;
    }
  }
  return result;
}

export function summaryOf(row: InstanceRow): InstanceSummary {
  const { name, application, state, version, server, database, roles, owner, type, parent } = row;
  return {
    name,
    application,
    state,
    version,
    server,
    database,
    roles,
    owner,
    type,
    parent,
    development: row.development,
    error: row.failure,
  };
}

import {
  type CallOptions,
  type LedgerFacts,
  readMarkedDatabases,
  readTenantLabels,
} from "@msdb/datastore";
import { type MsdbError, toError } from "@msdb/errors";
import { assertNotAborted, withAdmin } from "@msdb/postgres";
import { eachRow, findOrphans, findRow, type InstanceRow, restoreRegistry } from "@msdb/registry";
import { resolveConfig } from "../../config/config.ts";
import type { FleetOptions } from "../../config/options.ts";
import { Batch } from "../../core/batch.ts";
import type { FleetCallOptions } from "../../core/events.ts";
import { openRuntime, type Runtime, registryOptions } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { pathOf } from "../backup.ts";
import { reportNotice, type TransferCall, transferCall } from "../exclusive.ts";
import { attach, correctionOf } from "./attach.ts";
import { recordFormerServers } from "./former-servers.ts";
import {
  type FoundDatabase,
  type Identified,
  identify,
  isUnfinishedSpare,
  ownNameplate,
  readFacts,
} from "./identify.ts";

export interface RecoverOptions extends FleetOptions, FleetCallOptions {
  /** Says what would be done, and changes nothing. */
  dryRun?: boolean;
  /** A registry's backup, which is loaded first if no server has the registry. */
  from?: string;
}

export interface RecoveredInstance {
  name: string;
  server: string;
  database: string;
  /** `corrected`: the registry listed it, with another server or state. `skipped`: it is not this registry's. */
  outcome: "recovered" | "corrected" | "skipped" | "failed";
  /** What no record could tell, in sentences. */
  assumed: string[];
  error: MsdbError | null;
}

export interface Recovery {
  /** Whether the registry was loaded from its backup. */
  restored: boolean;
  /** Without the instances that the registry has right. */
  instances: RecoveredInstance[];
}

interface Search {
  runtime: Runtime;
  call: TransferCall;
  dryRun: boolean;
  /** Other registries on these servers, whose lists this admin may not read. */
  closed: string[];
}

export async function recover(options: RecoverOptions): Promise<Recovery> {
  const { from, dryRun = false, signal, onProgress } = options;
  const config = await resolveConfig(options);
  const restored =
    from !== undefined &&
    (await restoreRegistry(
      registryOptions(config),
      pathOf(from, "from"),
      { ...config.timeouts, signal, onProgress },
      { dryRun },
    ));
  const runtime = await openRuntime({ ...options, createRegistry: !dryRun }, { recovering: true });
  try {
    return {
      restored,
      instances: await recoverInstances({
        runtime,
        call: transferCall(runtime, options),
        dryRun,
        closed: [],
      }),
    };
  } finally {
    await runtime.drain(0);
    await runtime.db.close();
  }
}

async function recoverInstances(search: Search): Promise<RecoveredInstance[]> {
  const { runtime, call, closed } = search;
  const sightings = await sightingsById(runtime, call);
  const results: RecoveredInstance[] = [];
  for await (const row of eachRow(runtime.db, {
    applications: runtime.config.project.applications,
  })) {
    results.push(...(await correct(search, row, sightings.get(row.id) ?? [])));
  }
  const adminUrls = runtime.servers.map(({ url }) => url);
  const db = runtime.db.exists ? runtime.db : undefined;
  const orphans = await findOrphans({
    adminUrls,
    registry: runtime.config.registry,
    db,
    call,
    onClosed: (name) => closed.push(name),
  });
  const batch = new Batch(runtime, { signal: call.signal });
  const unlisted = [...new Set(orphans.map(({ id }) => id))].flatMap(
    (id) => inUse(sightings.get(id) ?? []) ?? [],
  );
  const read = await batch.forEachInstance(unlisted, (sighting) => examine(search, sighting));
  // A parent must be there before its child.
  const hasParent = ({ found }: Examined): number => Number(Boolean(found?.parent));
  for (const each of read.sort((a, b) => hasParent(a) - hasParent(b)))
    results.push(await take(search, each));
  if (!search.dryRun) await recordFormerServers(runtime, sightings, call);
  return results;
}

/** Two names of one server show each database twice. */
async function sightingsById(
  { servers }: Runtime,
  call: CallOptions,
): Promise<Map<string, FoundDatabase[]>> {
  const sightings = new Map<string, FoundDatabase[]>();
  for (const { name: server, url } of servers) {
    const labels = await withAdmin(url, call, readTenantLabels);
    const names = new Map(labels.map(({ id, name }) => [id, name]));
    for (const marked of await withAdmin(url, call, readMarkedDatabases)) {
      sightings.set(marked.id, [
        ...(sightings.get(marked.id) ?? []),
        { ...marked, server, labelledAs: names.get(marked.id) },
      ]);
    }
  }
  return sightings;
}

/** A move that was cut short leaves a second database, whose logins are off. */
function inUse(sightings: readonly FoundDatabase[]): FoundDatabase | undefined {
  return sightings.find(({ shutOut }) => !shutOut) ?? sightings[0];
}

async function correct(
  { runtime, call, dryRun }: Search,
  row: InstanceRow,
  sightings: readonly FoundDatabase[],
): Promise<RecoveredInstance[]> {
  const own = sightings.find(({ server }) => server === row.server);
  const sighting =
    own && (row.accessPending || !own.shutOut || inUse(sightings)?.shutOut)
      ? own
      : inUse(sightings);
  const correction = sighting && row.hasDatabase && correctionOf(row, sighting);
  if (!correction) return [];
  if (!dryRun) await runtime.db.transaction(correction.apply, call);
  return [
    {
      name: row.name,
      server: sighting.server,
      database: sighting.database,
      outcome: "corrected",
      assumed: correction.assumed,
      error: null,
    },
  ];
}

interface Examined {
  result: RecoveredInstance;
  sighting: FoundDatabase;
  found?: Identified;
}

async function examine(search: Search, sighting: FoundDatabase): Promise<Examined> {
  const { runtime, call } = search;
  const { server, database } = sighting;
  const result = { name: database, server, database, assumed: [], error: null };
  try {
    const facts = await readFacts(runtime, sighting, call);
    const reason = whyNotOurs(search, sighting, facts);
    if (reason || !facts) {
      const error = new FleetError("wrong_state", `${database} was left alone. ${reason}`);
      return { sighting, result: { ...result, outcome: "skipped", error } };
    }
    const { contexts } = await runtime.applications.peek(facts.type);
    const found = identify(sighting, facts, Object.keys(contexts));
    const { name, assumed } = found;
    return { sighting, found, result: { ...result, name, outcome: "recovered", assumed } };
  } catch (error) {
    return { sighting, result: { ...result, outcome: "failed", error: toError(error) } };
  }
}

function whyNotOurs(
  { runtime: { config }, closed }: Search,
  sighting: FoundDatabase,
  facts: LedgerFacts | undefined,
): string | undefined {
  if (!facts) return "It has no ledger, so its creation was never finished.";
  if (!config.project.applications.includes(facts.type))
    return `It belongs to "${facts.type}", which is no application of this project.`;
  if (isUnfinishedSpare(sighting, facts)) return "It is a spare that was never finished.";
  const { registry } = ownNameplate(sighting, facts) ?? {};
  if (registry === undefined && closed.length > 0)
    return `It may belong to the registry "${closed[0]}", which this admin may not read.`;
  if (registry !== undefined && registry !== config.registry)
    return `It belongs to the registry "${registry}". To recover that registry, set MSDB_REGISTRY to its name.`;
  return undefined;
}

async function take(
  { runtime, call, dryRun }: Search,
  { result, sighting, found }: Examined,
): Promise<RecoveredInstance> {
  if (!found) return result;
  try {
    if (await findRow(runtime.db, { name: found.name })) {
      const message = `The registry has another instance "${found.name}". Rename that instance, or purge it with the option \`forget\` if it is gone. Then recover again.`;
      throw new FleetError("instance_differs", message, { context: { instance: found.name } });
    }
    if (dryRun) return result;
    await attach(runtime, sighting, found, call);
    reportNotice(call, found, "recovered");
    return result;
  } catch (error) {
    assertNotAborted(call);
    return { ...result, outcome: "failed", error: toError(error) };
  }
}

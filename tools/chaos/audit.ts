import { isDeepStrictEqual } from "node:util";
import {
  createDatastore,
  diffSnapshots,
  type HistoryEntry,
  mapSnapshot,
  type Snapshot,
  takeSnapshot,
  upgradeDatastore,
} from "@msdb/datastore";
import { formatVersion, loadMigrations } from "@msdb/migration";
import type pg from "pg";
import type { PrivateServer } from "../../test/support/private-server.ts";
import { column, inDatabase, withClient } from "../support/sql.ts";
import { databasesOf, dropLost, findLost } from "./audit-lost.ts";
import { auditServer, compare } from "./audit-server.ts";
import { APPLICATIONS, effectsOf, REGISTRY, SECRET } from "./project.ts";
import type { Site } from "./site.ts";
import type { Storm } from "./storm.ts";

export interface Registered {
  id: string;
  name: string;
  application: string;
  database: string;
  roles: Record<string, string>;
  state: string;
  failure: unknown;
  history: HistoryEntry[] | null;
}

export interface Audit {
  problems: string[];
  instances: number;
  clones: number;
  /** How many wanted tenants a restored registry had forgotten. */
  forgotten: number;
}

interface Expected {
  history: HistoryEntry[];
  /** Of a fresh replay, in the database named here. */
  snapshot: Snapshot;
  database: string;
}

const REGISTERED = `
  SELECT id, name, application, database_name AS database, roles, state, failure, entries AS history
  FROM ms_appl.fleet_instances LEFT JOIN ms_appl_data.histories ON digest = history_digest`;

/** Checks the fleet from outside, as the superuser. `destination` holds the newest release. */
export async function audit(
  { registry, tenants: { server } }: Site,
  destination: string,
  { wanted, acknowledged, lostIds }: Storm,
): Promise<Audit> {
  const inside = <T>(database: string, work: (client: pg.Client) => Promise<T>): Promise<T> =>
    withClient(inDatabase(server.superuserUrl, database), work);
  const { rows } = await withClient(inDatabase(registry.server.superuserUrl, REGISTRY), (client) =>
    client.query<Registered>(REGISTERED),
  );
  const names = rows.map(({ name }) => name);
  const unlisted = new Set([...lostIds].filter((id) => !rows.some((row) => row.id === id)));
  const lost = await inside("postgres", (client) => findLost(client, unlisted));
  const forgotten = wanted.filter((name) => databasesOf(name, lost.databases).length > 0);
  const problems = compare("instance", [...names, ...forgotten], wanted);

  const databases = [...rows.map(({ database }) => database), ...lost.databases];
  for (const name of wanted) {
    const [database, ...others] = databasesOf(name, databases);
    if (others.length > 0) problems.push(`${name} has several databases: ${database}, ${others}`);
    if (database === undefined || !acknowledged.includes(name)) continue;
    const writes = await inside(database, (client) => column(client, "TABLE app.writes")).catch(
      String,
    );
    if (!isDeepStrictEqual(writes, [name])) problems.push(`${name} has lost its write: ${writes}`);
  }
  await inside("postgres", (client) => dropLost(client, lost));
  problems.push(...(await inside("postgres", (client) => auditServer(client, rows))));

  let clones = 0;
  for (const application of APPLICATIONS) {
    const expected = await replayAfresh(server, destination, application);
    for (const instance of rows.filter((row) => row.application === application)) {
      const found = await inside(instance.database, async (client) => {
        if ((await column(client, "SELECT method FROM msdb.migrations")).includes("clone"))
          clones++;
        return auditInstance(client, instance, expected);
      }).catch((error: Error) => [error.message]);
      problems.push(...found.map((problem) => `${instance.database}: ${problem}`));
    }
  }
  return { problems, instances: rows.length, clones, forgotten: forgotten.length };
}

async function replayAfresh(
  { adminUrl, superuserUrl }: PrivateServer,
  destination: string,
  type: string,
): Promise<Expected> {
  const migrations = await loadMigrations(destination, type);
  const database = `${type}_afresh`;
  const datastore = { adminUrl, secret: SECRET, type, name: "afresh", database };
  await createDatastore(datastore);
  await upgradeDatastore(datastore, { migrations });
  return {
    database,
    snapshot: await withClient(inDatabase(superuserUrl, database), takeSnapshot),
    history: migrations.map(({ version, checksum }) => ({
      version: formatVersion(version),
      checksum,
    })),
  };
}

async function auditInstance(
  client: pg.Client,
  instance: Registered,
  expected: Expected,
): Promise<string[]> {
  const problems: string[] = [];
  const expect = (what: string, found: unknown, right: unknown): void => {
    if (isDeepStrictEqual(found, right)) return;
    problems.push(`${what}: ${JSON.stringify(found)}, and not ${JSON.stringify(right)}`);
  };
  const read = (sql: string): Promise<string[]> => column(client, sql);
  const ledger = await client.query(
    "SELECT version, checksum FROM msdb.migrations ORDER BY sort_key",
  );
  const effects = expected.history.flatMap((_, index) => effectsOf(index + 1));

  expect("ledger", ledger.rows, expected.history);
  expect("effects", await read("SELECT effect FROM app.effects ORDER BY id"), effects);
  expect("unfinished steps", await read("SELECT version FROM msdb.progress"), []);
  expect("the registry's history", instance.history, ledger.rows);
  expect("state and failure", [instance.state, instance.failure], ["active", null]);
  expect(
    "invalid indexes",
    await read("SELECT indexrelid::regclass::text FROM pg_index WHERE NOT indisvalid"),
    [],
  );
  // Every role's name starts with that of its database.
  const replayed = mapSnapshot(expected.snapshot, (text) =>
    text.replaceAll(expected.database, instance.database),
  );
  return [...problems, ...diffSnapshots(replayed, await takeSnapshot(client))];
}

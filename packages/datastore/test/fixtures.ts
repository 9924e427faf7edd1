import { once } from "node:events";
import { type AddressInfo, connect as connectSocket, createServer, type Socket } from "node:net";
import { compileMigrations } from "@msdb/builder";
import { adminConfig } from "@msdb/postgres";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { tempFolder } from "../../../test/support/folder.ts";
import { adminUrl, connect, query, SECRET, uniqueName } from "../../../test/support/server.ts";
import {
  contextConfig,
  createDatastore,
  type DatastoreOptions,
  dropDatastore,
  resolveDatastore,
  withSession,
} from "../src/index.ts";

type Plan = string | string[] | { sources: string | string[]; keys?: string; itemKeys?: string };

export const TYPE = "shop";

/** Builds one migration for each version. Its sources are named `<version>/a.sql`, `b.sql`, …. */
export function build(plans: Record<string, Plan>, type = TYPE) {
  return compileMigrations({ source: sourceTree(plans, type), type });
}

export function sourceTree(plans: Record<string, Plan>, type = TYPE) {
  const files: Record<string, string> = {};
  const entries = Object.entries(plans).map(([version, given]) => {
    const plan = typeof given === "string" || Array.isArray(given) ? { sources: given } : given;
    const items = [plan.sources].flat().map((sql, index) => {
      const file = `${version}/${String.fromCharCode(97 + index)}.sql`;
      files[file] = sql;
      return `{ type = "sql", file = "${file}"${plan.itemKeys ? `, ${plan.itemKeys}` : ""} }`;
    });
    return `[[build_plan]]\nversion = "${version}"\n${plan.keys ?? ""}\nload_files = [${items}]\n`;
  });
  return tempFolder({ ...files, [`buildplans.${type}.toml`]: entries.join("\n") });
}

/** Builds 1.0.0 from these `load_files`, each a TOML item, and the files that they name. */
export function buildItems(items: string[], files: Record<string, string>, keys = "") {
  const plan = `[[build_plan]]\nversion = "1.0.0"\n${keys}\nload_files = [${items}]\n`;
  const source = tempFolder({ ...files, [`buildplans.${TYPE}.toml`]: plan });
  return compileMigrations({ source, type: TYPE });
}

export const stepwise = (...sources: string[]) => ({ sources, keys: "transaction = false" });

export function describeDatastore(options: Partial<DatastoreOptions> = {}) {
  return resolveDatastore({
    adminUrl: adminUrl(),
    secret: SECRET,
    type: TYPE,
    name: uniqueName(),
    ...options,
  });
}

/** A datastore that does not exist yet, and is dropped after the test. */
export function newDatastore(options: Partial<DatastoreOptions> = {}) {
  const datastore = describeDatastore(options);
  onTestFinished(() => dropDatastore(datastore));
  return datastore;
}

/** One datastore for a whole file. Each test finds it empty, without even a ledger. */
export function sharedDatastore(options: Partial<DatastoreOptions> = {}) {
  const datastore = describeDatastore(options);
  let owner: Awaited<ReturnType<typeof connect>>;
  const sql = async (text: string) => [await owner.query(text)].flat().at(-1)?.rows ?? [];
  beforeAll(async () => {
    await createDatastore(datastore);
    owner = await ownerClient(datastore);
  });
  beforeEach(() =>
    sql(
      "DROP OWNED BY CURRENT_USER CASCADE; CREATE SCHEMA IF NOT EXISTS public; GRANT USAGE ON SCHEMA public TO PUBLIC",
    ),
  );
  afterAll(async () => {
    await owner?.end();
    await dropDatastore(datastore);
  });
  return { datastore, sql };
}

/** A session that stays open until the test ends, such as one that holds a lock. */
export async function openSession(datastore: DatastoreOptions, sql = "") {
  const client = await ownerClient(datastore);
  onTestFinished(() => client.end());
  await client.query(sql);
  return Object.assign(client, { pid: (client as unknown as { processID: number }).processID });
}

async function ownerClient(datastore: DatastoreOptions) {
  const client = await connect(contextConfig(datastore, "migrator"));
  await client.query(`SET ROLE ${resolveDatastore(datastore).roles.owner}`);
  return client;
}

export const asOwner = (datastore: DatastoreOptions, sql: string) =>
  withSession(datastore, {}, async (client) => [await client.query(sql)].flat().at(-1)?.rows ?? []);

export const asAdmin = (sql: string, values?: unknown[]) =>
  query(adminConfig(adminUrl()), sql, values);

/** Waits until a runner's statement that holds `text` is under way, and gives its process id. */
export async function runnerIn(datastore: DatastoreOptions, text: string, waitingFor = "%") {
  const watcher = await connect(contextConfig(datastore, "migrator"));
  try {
    let pid = 0;
    const find = async () => {
      const { rows } = await watcher.query(
        `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND state = 'active'
           AND application_name = 'msdb' AND strpos(query, $1) > 0 AND wait_event_type LIKE $2`,
        [text, waitingFor],
      );
      pid = rows[0]?.pid ?? 0;
      return pid;
    };
    await expect.poll(find, { timeout: 60_000, interval: 20 }).toBeGreaterThan(0);
    return pid;
  } finally {
    await watcher.end();
  }
}

/** Ends a runner's backend, as an operator or a failover would. */
export const terminate = (datastore: DatastoreOptions, pid: number) =>
  query(contextConfig(datastore, "migrator"), "SELECT pg_terminate_backend($1)", [pid]);

export const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => expect.fail("It did not fail."),
    (error) => error,
  );

/** The datastore behind a TCP relay. `sabotage` sees what a runner sends, and may cut it off. */
export async function relayed(
  datastore: DatastoreOptions,
  sabotage: (text: string, runner: Socket) => void = () => {},
) {
  const { host, port } = adminConfig(datastore.adminUrl);
  const runners = new Set<Socket>();
  const relay = createServer((runner) => {
    const server = connectSocket(Number(port), host);
    runners.add(runner);
    runner.on("data", (data) => server.write(data, () => sabotage(String(data), runner)));
    runner.on("error", () => {}).on("close", () => server.end());
    server.on("error", () => {}).pipe(runner);
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  onTestFinished(() => void relay.close());
  const address = {
    host: `127.0.0.1:${(relay.address() as AddressInfo).port}`,
    search: "sslmode=disable",
  };
  return {
    runners,
    through: { ...datastore, adminUrl: Object.assign(new URL(datastore.adminUrl), address).href },
  };
}

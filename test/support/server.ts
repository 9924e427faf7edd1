import { randomBytes } from "node:crypto";
import pg from "pg";

/** The shared test server, as an admin that has CREATEDB and CREATEROLE and is no superuser. */
export function adminUrl(database?: string): string {
  const url = new URL(process.env.MSDB_TEST_URL as string);
  if (database) url.pathname = `/${encodeURIComponent(database)}`;
  return url.href;
}

export const SECRET = "a secret for tests only, 0123456789";

/** A plain identifier that no other test uses, because all of them share one server. */
export function uniqueName(prefix = "t"): string {
  return `${prefix}${randomBytes(4).toString("hex")}`;
}

export async function majorVersion(url = adminUrl()): Promise<number> {
  const [{ server_version_num }] = await query(url, "SHOW server_version_num");
  return Math.floor(server_version_num / 10_000);
}

export async function connect(target: string | pg.ClientConfig): Promise<pg.Client> {
  const client = new pg.Client(target);
  client.on("error", () => {});
  await client.connect();
  return client;
}

/** Runs SQL on a connection of its own, and returns the rows of its last statement. */
export async function query(target: string | pg.ClientConfig, sql: string, values?: unknown[]) {
  const client = await connect(target);
  try {
    return [await client.query(sql, values)].flat().at(-1)?.rows ?? [];
  } finally {
    await client.end();
  }
}

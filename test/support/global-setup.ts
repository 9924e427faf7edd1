import { delimiter } from "node:path";
import { startContainer } from "./container.ts";
import { startServer } from "./private-server.ts";

const SHARED_SETTINGS = {
  max_connections: 400,
  shared_buffers: "256MB",
  synchronous_commit: "off",
};

/** Provides the shared server as MSDB_TEST_URL, and returns what stops it. */
export default async function setup(): Promise<(() => Promise<void>) | undefined> {
  // A developer's own server and secret must never reach a test or the commands that it runs.
  for (const name of Object.keys(process.env)) {
    if (/^(PG|MSDB_(?!TEST_|CACHE_DIR$))/.test(name)) delete process.env[name];
  }
  if (process.env.MSDB_TEST_BINDIR) process.env.PATH += delimiter + process.env.MSDB_TEST_BINDIR;
  if (process.env.MSDB_TEST_URL) return undefined;
  const image = process.env.MSDB_TEST_CONTAINER;
  const server = await (image ? startContainer(image) : startServer({ settings: SHARED_SETTINGS }));
  process.env.MSDB_TEST_URL = server.adminUrl;
  return server.stop;
}

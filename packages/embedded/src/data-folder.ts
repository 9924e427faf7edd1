import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdtemp, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { appendSettings, type Cluster, createCluster, type Passwords } from "./cluster.ts";
import { EmbeddedServerError } from "./errors.ts";

const DRAFT_SUFFIX = ".new-";
const SETTINGS = { unix_socket_directories: "", max_connections: 200 };

export function hasData(dataFolder: string): boolean {
  return existsSync(dataFolder) && readdirSync(dataFolder).length > 0;
}

/** Refuses data that these binaries cannot open. What becomes of it is for its owner to decide. */
export function assertDataVersion(dataFolder: string, major: number): void {
  const file = join(dataFolder, "PG_VERSION");
  const found = existsSync(file) ? readFileSync(file, "utf8").trim() : "";
  if (found === String(major)) return;
  const startAnew = "move the folder away to start with no databases";
  if (found === "") {
    throw new EmbeddedServerError(
      "damaged",
      `${dataFolder} holds files but no PG_VERSION. Restore it, or ${startAnew}.`,
      { context: { dataFolder } },
    );
  }
  throw new EmbeddedServerError(
    "other_version",
    `${dataFolder} holds data of PostgreSQL ${found}, and the embedded server is PostgreSQL ${major}. Convert it with pg_upgrade, go back to the msdb that made it, or ${startAnew}.`,
    { context: { dataFolder, found, expected: String(major) } },
  );
}

/** Builds the folder under another name, so that what an interrupted run leaves is never data. */
export async function createDataFolder(cluster: Cluster, passwords: Passwords): Promise<void> {
  const prefix = `${cluster.dataFolder}${DRAFT_SUFFIX}`;
  const parent = dirname(prefix);
  for (const name of readdirSync(parent)) {
    if (name.startsWith(basename(prefix))) await discard(join(parent, name));
  }
  const draft = await mkdtemp(prefix);
  try {
    await createCluster({ ...cluster, dataFolder: draft }, passwords);
    await appendSettings({ ...cluster, dataFolder: draft }, SETTINGS);
    await rename(draft, cluster.dataFolder);
  } finally {
    await discard(draft);
  }
}

/** May fail while the initdb of a killed command still writes there, which harms no new draft. */
async function discard(draft: string): Promise<void> {
  await rm(draft, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
}

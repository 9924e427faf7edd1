import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { serverAccount } from "../../packages/embedded/src/account.ts";
import { findBinaryPackage, usableBinFolder } from "../../packages/embedded/src/binaries.ts";
import {
  type Cluster,
  createCluster,
  type Passwords,
} from "../../packages/embedded/src/cluster.ts";
import { withLock } from "../../packages/embedded/src/lock.ts";
import { newState, readState, writeState } from "../../packages/embedded/src/state.ts";

const CACHE = fileURLToPath(new URL("../../.msdb/test-cache", import.meta.url));
const RECIPE = new URL("../../packages/embedded/src/cluster.ts", import.meta.url);

/** A new cluster in `dataFolder`. Only the first on these binaries pays for initdb. */
export async function clusterFromTemplate(
  dataFolder: string,
  bindir = process.env.MSDB_TEST_BINDIR,
): Promise<Cluster & { passwords: Passwords }> {
  mkdirSync(CACHE, { recursive: true });
  const account = await serverAccount();
  const binFolder = bindir
    ? resolve(bindir)
    : await usableBinFolder(findBinaryPackage(), account, CACHE);
  const cluster = { dataFolder, binFolder, account };
  const template = join(CACHE, `cluster-${fingerprintOf(binFolder)}`);
  const stateFile = `${template}.json`;

  if (!existsSync(template)) {
    await withLock(template, async () => {
      if (existsSync(template)) return;
      const state = newState();
      await writeState(stateFile, state);
      mkdirSync(dataFolder);
      await createCluster(cluster, state.passwords);
      rmSync(`${template}.new`, { recursive: true, force: true });
      await copyFolder(dataFolder, `${template}.new`);
      renameSync(`${template}.new`, template);
    });
  }
  if (!existsSync(dataFolder)) await copyFolder(template, dataFolder);
  return { ...cluster, passwords: readState(stateFile).passwords };
}

/** Changes with the binaries, and with the code that sets a cluster up. */
function fingerprintOf(binFolder: string): string {
  const { size } = statSync(join(binFolder, "postgres"));
  const hash = createHash("sha256").update(`${binFolder} ${size}`).update(readFileSync(RECIPE));
  return hash.digest("hex").slice(0, 12);
}

/** On a thousand small files, cp is several times faster than Node's own. */
async function copyFolder(from: string, to: string): Promise<void> {
  await promisify(execFile)("cp", ["-R", from, to]);
}

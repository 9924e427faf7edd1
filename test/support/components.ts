import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { compileSources } from "@msdb/builder";
import {
  contextConfig,
  createDatastore,
  dropDatastore,
  resolveDatastore,
  upgradeDatastore,
} from "@msdb/datastore";
import type { Migration } from "@msdb/migration";
import { adminUrl, connect, SECRET, uniqueName } from "./server.ts";

const SOURCE = fileURLToPath(new URL("../../database", import.meta.url));
const TYPE = "component";

/**
 * A new datastore with these components and what they require, then `sql` as the application's
 * own source. `owner` acts as the owner role; `appusr` is an application login.
 */
export async function componentDatabase(components: string[], sql = "") {
  const migrations = [await compile(components, sql)];
  const datastore = { adminUrl: adminUrl(), secret: SECRET, type: TYPE, name: uniqueName() };
  const { roles } = resolveDatastore(datastore);
  try {
    await createDatastore(datastore);
    await upgradeDatastore(datastore, { migrations });
  } catch (error) {
    await dropDatastore(datastore);
    throw error;
  }
  const connectAs = async (context: "owner" | "appusr") => {
    const client = await connect(
      contextConfig(datastore, context === "owner" ? "migrator" : context),
    );
    if (context === "owner") await client.query(`SET ROLE ${roles.owner}`);
    return client;
  };
  const [owner, appusr] = await Promise.all([connectAs("owner"), connectAs("appusr")]);
  return {
    owner,
    appusr,
    roles: { owner: roles.owner, migrator: roles.migrator, appusr: roles.appusr },
    /** One more session, which the caller ends. */
    connect: connectAs,
    async drop() {
      await Promise.all([owner.end(), appusr.end()]);
      await dropDatastore(datastore);
    },
  };
}

async function compile(components: string[], sql: string): Promise<Migration> {
  const folder = mkdtempSync(join(tmpdir(), "msdb-test-"));
  const file = join(folder, "application.sql");
  try {
    writeFileSync(file, sql);
    const files = sql === "" ? [] : [file];
    return await compileSources({
      source: SOURCE,
      type: TYPE,
      version: "1.0.0",
      components,
      files,
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

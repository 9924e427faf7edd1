import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { compileMigrations } from "@msdb/builder";
import {
  createDatastore,
  diffSnapshots,
  dropDatastore,
  mapSnapshot,
  type Snapshot,
  takeSnapshot,
  upgradeDatastore,
  withSession,
} from "@msdb/datastore";
import type { Migration } from "@msdb/migration";
import { afterEachFile } from "../../../../test/support/cleanup.ts";
import { tempFolder, writeFiles } from "../../../../test/support/folder.ts";
import { adminUrl, SECRET, uniqueName } from "../../../../test/support/server.ts";
import { buildMigrations } from "../../src/build/build.ts";
import { releaseMigrations } from "../../src/build/release.ts";
import { diffMigrations } from "../../src/diff/diff.ts";
import type { DiffOptions, DiffResult } from "../../src/diff/options.ts";

export const PLANS = "buildplans.app.toml";

export const ORDERS = "CREATE TABLE orders (id int PRIMARY KEY, note text);";
export const CHANGE = "-- msdb:change\n";

/** The statements of a diff's changes, without comments. */
export function sqlOf({ changes }: DiffResult) {
  return changes.map(({ sql }) => sql.replace(/^--.*\n/gm, "").trim()).join("\n");
}

export function plan(version: string, files: unknown[], more = "") {
  const items = files.map((file) => (String(file).startsWith("{") ? file : JSON.stringify(file)));
  return `[[build_plan]]\nversion = "${version}"\n${more}load_files = [${items.join(", ")}]\n`;
}

/** A project whose sources are released. Without a plan file, 1.0.0 lists them all. */
export async function releasedProject(sources: Record<string, string>, config = "") {
  const cwd = tempFolder({ "msdb.toml": config });
  const [source, destination] = [join(cwd, "database"), join(cwd, "migrations")];
  const env = { MSDB_URL: adminUrl() };
  const read = (file: string) => readFileSync(join(source, file), "utf8");
  const write = (files: Record<string, string>) => writeFiles(source, files);
  const project = {
    cwd,
    env,
    source,
    read,
    write,
    edit(file: string, from: string, to: string) {
      if (!read(file).includes(from)) throw new Error(`${file} has no ${from}`);
      write({ [file]: read(file).replace(from, () => to) });
    },
    addPlan: (...args: Parameters<typeof plan>) =>
      write({ [PLANS]: `${read(PLANS)}\n${plan(...args)}` }),
    diff: (options: DiffOptions = {}) => diffMigrations({ cwd, env, ...options }),
    build: () => buildMigrations({ cwd }),
    async release() {
      await project.build();
      await releaseMigrations({ cwd });
    },
    migrations: () => compileMigrations({ source, destination, type: "app" }),
    /** Every file with its content. */
    files: () =>
      Object.fromEntries(
        readdirSync(cwd, { recursive: true, withFileTypes: true })
          .filter((entry) => entry.isFile())
          .map((entry) => join(entry.parentPath, entry.name))
          .map((path) => [path, readFileSync(path, "utf8")]),
      ),
  };
  write({ [PLANS]: plan("1.0.0", Object.keys(sources)), ...sources });
  await project.release();
  return project;
}

const drops: Array<() => Promise<void>> = [];

afterEachFile(async () => {
  await Promise.all(drops.splice(0).map((drop) => drop()));
});

/** A database that has run the migrations. It is dropped after the test file. */
export async function tenant(migrations: Migration[], bindings = {}) {
  const name = uniqueName();
  const datastore = { adminUrl: adminUrl(), secret: SECRET, type: "app", name, bindings };
  drops.push(() => dropDatastore(datastore));
  await createDatastore(datastore);
  const migrate = (all: Migration[]) => upgradeDatastore(datastore, { migrations: all });
  await migrate(migrations);
  return {
    datastore,
    migrate,
    /** The rows of the last statement. */
    query: (sql: string) =>
      withSession(
        datastore,
        {},
        async (client) => [await client.query(sql)].flat().at(-1)?.rows ?? [],
      ),
    async snapshot() {
      const snapshot = await withSession(datastore, {}, takeSnapshot);
      return mapSnapshot(snapshot, (text) => text.replaceAll(name, "tenant"));
    },
  };
}

/** How two schemas differ, but for the order of columns. */
export function schemaDifferences(expected: Snapshot, actual: Snapshot) {
  return diffSnapshots(expected, actual).filter((line) => !line.includes(": column order is "));
}

import { join } from "node:path";
import { buildMigrations } from "@msdb/builder";
import { runCli } from "@msdb/cli";
import { dropDatastore } from "@msdb/datastore";
import { type Fleet, type FleetOptions, openFleet } from "@msdb/fleet";
import { afterEachFile } from "./cleanup.ts";
import { tempFolder, writeFiles } from "./folder.ts";
import { adminUrl, query, SECRET, uniqueName } from "./server.ts";

export const NOTES = `CREATE TABLE notes (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, body text);
  GRANT SELECT, INSERT, UPDATE, DELETE ON notes TO <%= ms_appusr %>;`;

/** A migration's one source, or that with further lines for its plan. */
type Source = string | { sql: string; plan: string };

const fleets: Fleet[] = [];
/** By admin URL. Every datastore that a project makes has one of these names in its type. */
const registries = new Map<string, { registry: string; apps: string[] }>();

afterEachFile(async () => {
  await Promise.all(fleets.splice(0).map((fleet) => fleet.close({ timeoutMs: 0 })));
  // Private servers are thrown away whole.
  const shared = registries.get(adminUrl());
  registries.clear();
  if (shared) await dropEverything(shared.registry, shared.apps);
});

/**
 * A built project with one application of a new name. The projects of one test file share a
 * registry, so their instances need distinct names. Everything is removed after the file.
 */
export async function testProject(
  sources: Record<string, Source> = { "1.0.0": NOTES },
  { url = adminUrl(), config = (_app: string) => "" } = {},
) {
  const app = uniqueName("app");
  const shared = registries.get(url) ?? { registry: uniqueName("registry"), apps: [] };
  registries.set(url, shared);
  shared.apps.push(app);
  const folder = tempFolder({ "msdb.toml": config(app) });
  const env = { MSDB_URL: url, MSDB_SECRET: SECRET, MSDB_REGISTRY: shared.registry };
  const all: Record<string, Source> = {};

  /** Adds or replaces migrations by version, and builds. */
  async function build(more: Record<string, Source>) {
    const plans = Object.entries(Object.assign(all, more)).map(([version, source]) => {
      const { sql, plan } = typeof source === "string" ? { sql: source, plan: "" } : source;
      writeFiles(folder, { [`database/${version}.sql`]: sql });
      return `[[build_plan]]\nversion = "${version}"\nload_files = ["${version}.sql"]\n${plan}\n`;
    });
    writeFiles(folder, { [`database/buildplans.${app}.toml`]: plans.join("\n") });
    await buildMigrations({
      source: join(folder, "database"),
      destination: join(folder, "migrations"),
    });
  }

  /** A fleet reads its migrations once, so open another after `build`. */
  async function open(options: FleetOptions = {}) {
    const fleet = await openFleet({ cwd: folder, env, ...options });
    fleets.push(fleet);
    return fleet;
  }

  await build(sources);
  const cli = (args: string | string[], options = {}) => msdb(folder, args, { env, ...options });
  return {
    app,
    folder,
    env,
    registryUrl: Object.assign(new URL(url), { pathname: shared.registry }).href,
    build,
    open,
    cli,
  };
}

/** Runs the CLI in this process. `json` is standard output, parsed. */
export async function msdb(
  cwd: string,
  args: string | string[],
  { env = {}, isTTY = false, signal = new AbortController().signal } = {},
) {
  const output = { stdout: "", stderr: "" };
  const stream = (name: "stdout" | "stderr") => ({
    isTTY,
    write(text: string) {
      output[name] += text;
    },
  });
  const terminal = { cwd, env, signal, stdout: stream("stdout"), stderr: stream("stderr") };
  const code = await runCli(typeof args === "string" ? args.split(" ") : args, terminal);
  const json = args.includes("--json") ? JSON.parse(output.stdout) : undefined;
  return { code, ...output, json };
}

export async function dropEverything(registry: string, apps: string[]) {
  const migrators = await query(
    adminUrl(),
    `SELECT shobj_description(oid, 'pg_authid') AS mark FROM pg_roles
     WHERE rolname ~ $1 AND rolname LIKE '%\\_migrator'`,
    [`^(${[registry, ...apps].join("|")})_`],
  );
  await Promise.all(
    migrators.map(({ mark }) => {
      const { id, database } = JSON.parse(mark.slice(mark.indexOf("{")));
      return dropDatastore({
        adminUrl: adminUrl(),
        secret: SECRET,
        type: "t",
        name: "t",
        id,
        database,
      });
    }),
  );
}

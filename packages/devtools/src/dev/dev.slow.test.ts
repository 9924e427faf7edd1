import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { releaseMigrations } from "@msdb/builder";
import { runCli } from "@msdb/cli";
import { administer, removeTemplates, resolveDatastore, withOwnerRights } from "@msdb/datastore";
import { resolveCall } from "@msdb/postgres";
import { afterAll, describe, expect, test, vi } from "vitest";
import { tempFolder, writeFiles } from "../../../../test/support/folder.ts";
import { needsClientProgram } from "../../../../test/support/needs.ts";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { adminUrl, connect, query } from "../../../../test/support/server.ts";
import { developmentScopes } from "../development/templates.ts";
import { resetDevInstance, watchDevInstance } from "./dev.ts";
import type { DevEvent } from "./options.ts";
import { Rounds } from "./rounds.ts";

const PATIENTLY = { timeout: 100_000, interval: 10 };
const view = (value: string) =>
  `CREATE VIEW answer AS SELECT ${value} AS value;\nGRANT SELECT ON answer TO <%= ms_appusr %>;`;

const project = await testProject({ "1.0.0": NOTES, "1.1.0": view("1") });
const { app, folder: cwd, env } = project;
const write = (files: Record<string, string>) => writeFiles(cwd, files);

afterAll(async () => {
  for (const scope of [env.MSDB_REGISTRY, ...Object.values(developmentScopes(env.MSDB_REGISTRY))]) {
    await removeTemplates(adminUrl(), { scope });
  }
});

async function databases() {
  const sql = "SELECT datname FROM pg_database WHERE starts_with(datname, $1)";
  return (await query(adminUrl(), sql, [`${app}_dev`])).map((row) => row.datname);
}

describe("watching", () => {
  const events: DevEvent[] = [];
  const stop = new AbortController();
  let watching: Promise<void>;
  let url: string;
  afterAll(() => stop.abort());

  /** Gives the last event of the given type, once the loop has come to rest after it. */
  async function after<Type extends DevEvent["type"]>(type: Type, change: () => unknown) {
    events.length = 0;
    await change();
    return vi.waitFor(() => {
      expect(events.slice(-2).map((event) => event.type)).toEqual([type, "idle"]);
      return events.at(-2) as Extract<DevEvent, { type: Type }>;
    }, PATIENTLY);
  }
  const answer = async () => (await query(url, "SELECT value FROM answer"))[0]?.value;
  const notes = async () => (await query(url, "SELECT body FROM notes")).map((row) => row.body);
  const slowMigration = () =>
    vi.waitFor(async () => {
      const sql = `SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
                   WHERE datname = $1 AND locktype = 'advisory' AND objid = 4711`;
      expect(await query(adminUrl(), sql, [`${app}_dev`])).toHaveLength(1);
    }, PATIENTLY);

  test("starts although a source has a mistake, and creates the instance once it is mended", async () => {
    write({
      "database/1.1.0.sql": "\nCREATE VEIW answer;",
      "seed.sql": "INSERT INTO notes (body) VALUES ('seed');",
    });
    const { error } = await after("failed", () => {
      const onEvent = (event: DevEvent) => events.push(event);
      watching = watchDevInstance({ cwd, env, seeds: ["seed.sql"], signal: stop.signal, onEvent });
    });
    expect(error.context).toMatchObject({ file: "1.1.0.sql", line: 2, caret: 7 });

    const { result } = await after("ready", () => write({ "database/1.1.0.sql": view("1") }));
    expect(result).toMatchObject({ name: "dev", version: "1.1.0", method: "replay" });
    const fleet = await project.open();
    url = await fleet.instanceUrl("dev");
    expect([await answer(), await notes()]).toEqual([1, ["seed"]]);
    expect((await fleet.status()).instances).toEqual([]);
    expect((await fleet.status({ names: ["dev"] })).instances).toMatchObject([
      { state: "active", standing: "current", heldBy: null },
    ]);
    expect(await query(url, "SELECT version FROM msdb.migrations")).toHaveLength(2);
  });

  test("keeps the URL, copies the unchanged draft, and a running application recovers", async () => {
    const fleet = await project.open();
    const pool = await fleet.pool("dev");
    const read = async () => (await pool.query("SELECT value FROM answer")).rows[0].value;
    // Requests go on throughout. One may fail, but none may meet a half-made database.
    const sqlstates = new Set<string>();
    let serving = true;
    const requests = (async () => {
      while (serving) {
        await read().catch((error) => sqlstates.add(error.code));
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    })();
    const { result } = await after("ready", () => write({ "database/1.1.0.sql": view("2") }));
    serving = false;
    await requests;

    expect(result.method).toBe("clone");
    expect([await answer(), await read()]).toEqual([2, 2]);
    expect(sqlstates).not.toContain("42P01");
    await fleet.startInstance("dev");
    expect(await fleet.migrate()).toEqual([]);
    expect(await fleet.migrate({ names: ["dev"] })).toMatchObject([
      { outcome: "skipped", error: { message: "`msdb dev` holds it." } },
    ]);
  });

  test("leaves the last good database, with its rows, when the server refuses a statement", async () => {
    await query(url, "INSERT INTO notes (body) VALUES ('typed in')");
    const { error } = await after("failed", () => write({ "database/1.1.0.sql": view("nothing") }));
    expect(error.context).toMatchObject({ file: "1.1.0.sql", line: 1, sqlstate: "42703" });
    expect([await answer(), await notes()]).toEqual([2, ["seed", "typed in"]]);
    expect(await databases()).toEqual([`${app}_dev`]);
  });

  test("does no database work when no checksum has changed", async () => {
    await after("unchanged", () => write({ "database/1.1.0.sql": view("2") }));
    expect(await notes()).toEqual(["seed", "typed in"]);
  });

  test("comes to rest once when the background work outlasts the next round", async () => {
    let finish: () => void;
    const background = new Promise<void>((resolve) => {
      finish = resolve;
    });
    const settled = vi.spyOn(Rounds.prototype, "settled").mockReturnValue(background);
    events.length = 0;
    for (const round of [1, 2]) {
      write({ "database/1.1.0.sql": view("2") });
      await vi.waitFor(() => expect(settled).toHaveBeenCalledTimes(round), PATIENTLY);
    }
    settled.mockRestore();
    finish();
    await background;
    expect(events.map(({ type }) => type)).toEqual(["unchanged", "unchanged", "idle"]);
  });

  test("takes a burst of saves in one round, and a save during a round in the next", async () => {
    await after("ready", async () => {
      for (const value of ["3", "4", "5"]) write({ "database/1.1.0.sql": view(value) });
      await vi.waitFor(() => {
        const built = join(cwd, "migrations", app, `${app}.01.01.000.000000.000.sql`);
        expect(readFileSync(built, "utf8")).toContain("SELECT 5");
      }, PATIENTLY);
      write({ "seed.sql": "INSERT INTO notes (body) VALUES ('other seed');" });
      await vi.waitFor(async () => expect(await notes()).toEqual(["other seed"]), PATIENTLY);
    });
    expect(events.filter(({ type }) => type === "ready").length).toBeLessThanOrEqual(2);
    expect(await answer()).toBe(5);
  });

  test("carries on after a mistake in the config, and applies a changed one", async () => {
    const { error } = await after("failed", () => write({ "msdb.toml": "sauce = 1" }));
    expect(error.kind).toBe("invalid_config");
    const config = `[application.${app}]\nbindings = { n = "6" }\ncontexts.reports = {}`;
    await after("ready", () =>
      write({ "msdb.toml": config, "database/1.1.0.sql": view("<%= n %>") }),
    );
    expect(await answer()).toBe(6);
    const reports = await (await project.open()).instanceUrl("dev", "reports");
    expect(await query(reports, "SELECT current_user::text")).toEqual([
      { current_user: `${app}_dev_reports` },
    ]);
  });

  test("puts the database back when it is stopped in the middle of a round", async () => {
    write({ "database/1.1.0.sql": "SELECT pg_advisory_xact_lock(4711), pg_sleep(100);" });
    await slowMigration();
    stop.abort();
    await watching;
    expect(await answer()).toBe(6);
    expect(await databases()).toEqual([`${app}_dev`]);
  });
});

describe("the command line", () => {
  test("reset starts from the released template, and leaves those of provisioning alone", async () => {
    write({ "msdb.toml": `[application.${app}]\nprovision = "clone"` });
    await project.build({ "1.1.0": view("<%= n %>") });
    await releaseMigrations({
      source: join(cwd, "database"),
      destination: join(cwd, "migrations"),
    });
    const templates = () =>
      query(
        adminUrl(),
        `SELECT rolname FROM pg_roles WHERE starts_with(rolname, 'msdb_template_')
           AND shobj_description(oid, 'pg_authid') ~ $1`,
        [`"type":"${app}".*"version":"01.01`],
      );
    const earlier = (await templates()).map(({ rolname }) => rolname);
    await (await project.open()).provision({ name: "acme", bindings: { n: "0" } });
    const before = (await templates()).filter(({ rolname }) => !earlier.includes(rolname));
    expect(before).toHaveLength(1);

    const { code, json } = await project.cli("dev reset --bind n=7 --json");
    expect([code, json]).toMatchObject([0, { instance: { version: "1.1.0", method: "clone" } }]);
    expect(await templates()).toEqual(expect.arrayContaining(before));
  });

  test("psql connects as the owner or a context, with no password among its arguments", async (context) => {
    await needsClientProgram("psql", context);
    const psql = async (flags: string[], PATH = process.env.PATH) => {
      const sql = "SELECT current_user, value FROM answer";
      const args = ["dev", "psql", ...flags, "--", "-XAt", "-o", "out.txt", "-c", sql];
      const { code } = await project.cli(args, { env: { ...env, PATH } });
      return [code, readFileSync(join(cwd, "out.txt"), "utf8").trim()];
    };
    expect(await psql([])).toEqual([0, `${app}_dev_owner|7`]);
    expect(await psql(["--context", "appusr"])).toEqual([0, `${app}_dev_appusr|7`]);

    const bin = tempFolder();
    writeFileSync(join(bin, "psql"), '#!/bin/sh\necho "$PGPASSWORD $*" > out.txt; exit 3', {
      mode: 0o755,
    });
    const [code, output] = await psql([], bin);
    const [password, ...args] = String(output).split(" ");
    expect([code, password]).toEqual([1, expect.stringMatching(/^[\w-]{43}$/)]);
    expect(args.join(" ")).not.toContain(password);

    const { stderr } = await project.cli("dev psql", { env: { ...env, PATH: tempFolder() } });
    expect(stderr).toMatch(/psql is not on the PATH.*msdb instance url dev/);
  });

  test("never touches an instance that it did not create", async () => {
    const fleet = await project.open();
    const session = await connect(await fleet.instanceUrl("acme"));
    for (const command of ["dev", "dev reset", "dev psql"]) {
      const { code, json } = await project.cli(`${command} --name acme --json`);
      expect([code, json.error.kind]).toEqual([1, "not_development"]);
    }
    expect((await session.query("SELECT value FROM answer")).rows).toEqual([{ value: 0 }]);
    await session.end();
  });

  test("a rollout neither picks the instance nor lifts its hold", async () => {
    const fleet = await project.open();
    const { state, stages } = await fleet.rollouts.start({
      name: "all",
      stages: [{ name: "all" }],
    });
    expect([state, stages[0].instances]).toMatchObject(["completed", [{ name: "acme" }]]);
    expect(await fleet.migrate({ names: ["dev"] })).toMatchObject([{ outcome: "current" }]);
    await project.build({ "1.2.0": "SELECT 1;" });
    expect(await (await project.open()).migrate({ names: ["dev"] })).toMatchObject([
      { outcome: "skipped", error: { message: "`msdb dev` holds it." } },
    ]);
  });

  test("names a session that it may not end, and lets the application back in", async () => {
    const fleet = await project.open();
    const migrator = await fleet.instanceUrl("dev", "migrator");
    await query(migrator, `GRANT CONNECT ON DATABASE ${app}_dev TO PUBLIC`);
    const stranger = await connect(adminUrl(`${app}_dev`));
    const { code, json } = await project.cli("dev reset --bind n=8 --json");
    await stranger.end();
    expect([code, json.error.kind]).toEqual([1, "in_use"]);
    expect(await query(await fleet.instanceUrl("dev"), "TABLE answer")).toEqual([{ value: 7 }]);
  });

  test("dev ends at once when the server turns the admin away", async () => {
    const MSDB_URL = Object.assign(new URL(adminUrl()), { username: `${app}_nobody` }).href;
    expect((await project.cli("dev", { env: { ...env, MSDB_URL } })).code).toBe(1);
  });

  test("refuses to run in production", async () => {
    for (const command of ["dev", "dev reset", "dev psql"]) {
      const production = { env: { ...env, NODE_ENV: "production" } };
      const { code, json } = await project.cli(`${command} --json`, production);
      expect([code, json.error.kind]).toEqual([2, "production"]);
    }
  });

  test("reports a missing binding before it ends any session", async () => {
    const session = await connect(await (await project.open()).instanceUrl("dev"));
    await expect(resetDevInstance({ cwd, env })).rejects.toThrow(/\bn\b/);
    expect((await session.query("SELECT value FROM answer")).rows).toEqual([{ value: 7 }]);
    await session.end();
  });

  test("dev prints a mistake with its caret, and one document when it is stopped", async () => {
    write({ "seed.sql": "SELEC 1;" });
    const stop = new AbortController();
    const output = { stdout: "", stderr: "" };
    const stream = (name: "stdout" | "stderr") => ({
      write(text: string) {
        output[name] += text;
        if (text.includes("Watching")) stop.abort();
      },
    });
    const terminal = {
      cwd,
      env,
      signal: stop.signal,
      stdout: stream("stdout"),
      stderr: stream("stderr"),
    };
    expect(await runCli(["dev", "--seed", "seed.sql", "--json"], terminal)).toBe(130);
    expect(output.stderr).toMatch(/seed\.sql:1: .*\n +1 \| SELEC 1;\n +\| \^/);
    expect(JSON.parse(output.stdout)).toMatchObject({
      instance: null,
      failure: { kind: "invalid_sql" },
    });
  });

  test("a purge also drops the database that a killed round had set aside", async () => {
    const fleet = await project.open();
    const datastore = resolveDatastore(await fleet.getInstanceDatastoreOptions("dev"));
    await fleet.retireInstance("dev");
    await administer(datastore, resolveCall({}, "dev"), (administration) =>
      withOwnerRights(administration, () =>
        administration.admin.query(`ALTER DATABASE ${app}_dev RENAME TO ${app}_dev__previous`),
      ),
    );
    await fleet.purgeInstance("dev");
    expect(await databases()).toEqual([]);
  });
});

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFolder, writeFiles } from "./support/folder.ts";
import { msdb, NOTES, testProject } from "./support/project.ts";
import { query } from "./support/server.ts";

describe("without a server", () => {
  test("init, build, --check and release", async () => {
    const cwd = tempFolder();
    expect((await msdb(cwd, "init my-shop --app shop")).stdout).toContain("cd my-shop");
    const run = (args) => msdb(cwd, `-C my-shop ${args}`);
    expect(await run("init --app shop")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/never overwrites/),
    });
    expect((await run("build --check")).code).toBe(3);
    expect(existsSync(join(cwd, "my-shop/migrations"))).toBe(false);
    expect((await run("build --json")).json.migrations).toEqual([
      {
        type: "shop",
        version: "1.0.0",
        status: "created",
        file: "migrations/shop/shop.01.00.000.000000.000.sql",
      },
    ]);
    expect([
      (await run("build --check")).code,
      (await run("lint")).code,
      (await run("release")).code,
    ]).toEqual([0, 0, 0]);

    writeFiles(cwd, { "my-shop/database/shop/notes.sql": "CREATE TABLE notes ();" });
    expect(await run("build")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/released/),
    });
  });

  test("a faulty source is shown with a caret, whatever stands before it", async () => {
    const cwd = tempFolder({
      "sql/buildplans.a.toml": '[[build_plan]]\nversion = "1.0.0"\nload_files = ["a.sql", "b.sql"]',
      "sql/a.sql": "SELECT 1;\n\tSELECT '😀é' FROM FROM;",
    });
    const { code, stdout, stderr } = await msdb(cwd, "build -s sql -d out");
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toContain("  2 |   SELECT '😀é' FROM FROM;\n    |                     ^");
    expect(stderr).toMatch(/buildplans.a.toml:3.*b\.sql/);
    expect((await msdb(cwd, "build -s sql --json")).json.error.errors).toHaveLength(2);
  });

  test("lint prints text, JSON or annotations, and obeys the config", async () => {
    const { cli, folder } = await testProject({ "1.0.0": NOTES, "1.1.0": "\nDROP TABLE notes;" });
    expect(await cli("lint")).toMatchObject({
      code: 3,
      stdout: expect.stringMatching(/^database\/1.1.0.sql:2:12: /),
    });
    expect((await cli("lint --format github")).stdout).toMatch(
      /^::error file=database\/1.1.0.sql,line=2,col=12,title=.*%0A.*\n$/,
    );
    const [{ rule }] = (await cli("lint --json")).json.findings;
    writeFiles(folder, { "msdb.toml": `[lint]\n${rule} = false` });
    expect(await cli("lint")).toMatchObject({ code: 0, stdout: "No findings.\n" });
  });

  test.each([
    "migrat",
    "migrate --concurrency 0",
    "instance create",
    "instance create a --bind novalue",
    "instance purge a",
    "-C nowhere status",
    "--config missing.toml status",
    "status",
  ])("`%s` exits 2, with one JSON document on request", async (args) => {
    const options = { env: { NODE_ENV: "production" } };
    const text = await msdb(tempFolder(), args, options);
    expect(text).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(/^error: /) });
    const json = await msdb(tempFolder(), `${args} --json`, options);
    expect([json.code, json.json.error.class]).toEqual([2, "invalid"]);
  });

  test("--version and --help", async () => {
    const { version } = JSON.parse(readFileSync("package.json", "utf8"));
    expect(await msdb(".", "--version")).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await msdb(".", "tenant --help")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("create"),
    });
  });
});

describe("with a server", async () => {
  const { app, cli, build } = await testProject({
    "1.0.0": NOTES,
    "1.1.0":
      "-- <%= nothing %>\nALTER TABLE notes\n  ADD UNIQUE (body);\nGRANT SELECT ON notes TO <%= ms_apiusr %>;",
  });

  test("create, list, show and url", async () => {
    const created = await cli("tenant create acme globex initech --to 1.0.0 --json");
    expect(created.json.instances[0]).toMatchObject({
      name: "acme",
      outcome: "migrated",
      from: null,
      to: "1.0.0",
      applied: ["1.0.0"],
      error: null,
    });
    expect(created.stderr).toMatch(/\[3\/3\] \w+: migrated to 1.0.0\n/);
    const shown = (await cli("instance show acme --json")).json;
    expect(shown).toMatchObject({
      name: "acme",
      application: app,
      state: "active",
      version: "1.0.0",
      server: "default",
      database: `${app}_acme`,
      roles: { owner: `${app}_acme_owner`, appusr: `${app}_acme_appusr` },
    });
    expect(shown).toMatchObject((await cli("instance list --json")).json.instances[0]);
    expect((await cli("instance show acme")).stdout).toMatch(
      /SINCE +STATE +REASON[\s\S]*active +at version 1.0.0/,
    );
    const { stdout: url } = await cli("instance url acme --context apiusr");
    expect(await query(url.trim(), "SELECT current_user")).toEqual([
      { current_user: `${app}_acme_apiusr` },
    ]);
    expect((await cli("instance show nobody")).code).toBe(2);
  });

  test("a dry run shows the bound SQL, and status --check the need for it", async () => {
    expect((await cli("migrate acme --dry-run")).stdout).toContain(`TO ${app}_acme_apiusr;`);
    expect(await cli("status --check")).toMatchObject({
      code: 3,
      stdout: expect.stringContaining("msdb migrate"),
    });
  });

  test("failures exit 1, and one cause is shown once, with its source line and detail", async () => {
    for (const name of ["globex", "initech"]) {
      await query(
        (await cli(`instance url ${name}`)).stdout.trim(),
        "INSERT INTO notes (body) VALUES ('x'), ('x')",
      );
    }
    const { code, stdout, stderr } = await cli("migrate --quiet");
    expect([code, stderr]).toEqual([1, ""]);
    expect(stdout.match(/^error: /gm)).toHaveLength(1);
    expect(stdout).toMatch(/1\.1\.0\.sql:2.*globex|globex.*1\.1\.0\.sql:2/);
    expect(stdout).toMatch(/2 \| ALTER TABLE notes[\s\S]*is duplicated[\s\S]*Likewise: initech/);
    expect(stdout).toContain("3 instances: 2 failed, 1 migrated.");
    expect((await cli("status")).stdout).toMatch(/2 failed \(globex, initech\)/);

    expect((await cli("repair globex initech --mark-applied 1.1.0")).code).toBe(0);
    expect(await cli("status --check")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Nothing to do."),
    });
  });

  test("a terminal gets a bar, and an interruption exits 130 with what was not done", async () => {
    await build({ "1.2.0": "SELECT pg_sleep(100)" });
    const abort = new AbortController();
    const migrating = cli("migrate --concurrency 1", { isTTY: true, signal: abort.signal });
    await expect
      .poll(async () => (await cli("instance show acme --json")).json.state, { timeout: 60_000 })
      .toBe("migrating");
    abort.abort();
    const { code, stdout, stderr } = await migrating;
    expect(code).toBe(130);
    expect(stderr).toMatch(/░ 0\/3 {2}acme 1.2.0/);
    expect(stdout).toMatch(/acme .*not applied: 1.2.0\nglobex .*Not started/);
  });

  test("owners, types and the rest of an instance's life", async () => {
    const json = async (args) => {
      const result = await cli([...args, "--json"]);
      expect(result.code, result.stdout).toBe(0);
      return result.json;
    };
    const name = "x\x1b[2J\ny";
    await json(["owner", "create", "Big Co"]);
    await json(["type", "create", "small", "--pool-size", "appusr=2"]);
    expect((await json(["type", "show", "small"])).contexts).toContainEqual(
      expect.objectContaining({ context: "appusr", poolSize: 2 }),
    );
    await json([
      "instance",
      "create",
      name,
      "--owner",
      "Big Co",
      "--type",
      "small",
      "--to",
      "1.0.0",
    ]);
    expect((await cli("instance list --type small")).stdout).toContain("x\\x1b[2J\\ny ");
    expect((await json(["instance", "bind", name, "a=b=c"])).bindings).toEqual(["a"]);
    expect((await json(["owner", "suspend", "Big Co"])).instances).toMatchObject([
      { name, state: "suspended" },
    ]);
    await json(["owner", "resume", "Big Co"]);
    await json(["instance", "rotate", name]);
    expect((await cli(["instance", "purge", name, "--yes"])).code).toBe(1);
    await json(["instance", "retire", name, "--reason", "left"]);
    await json(["instance", "purge", name, "--yes"]);
    await json(["owner", "retire", "Big Co"]);
    await json(["owner", "purge", "Big Co", "--yes"]);
    await json(["type", "delete", "small"]);
    expect((await json(["owner", "list"])).owners).toMatchObject([{ name: "default" }]);
    expect((await json(["type", "list"])).types).toMatchObject([{ name: "default" }]);
  });
});

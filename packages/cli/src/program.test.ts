import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readEnvironment } from "@msdb/fleet";
import { Command } from "commander";
import { expect, onTestFinished, test, vi } from "vitest";
import { tempFolder, writeFiles } from "../../../test/support/folder.ts";
import { msdb, testProject } from "../../../test/support/project.ts";
import { COMMANDS } from "./commands/index.ts";
import { EXAMPLES } from "./examples.ts";

test.each(Object.entries(EXAMPLES))(
  "the example of %s parses, and is in its help",
  async (name, args) => {
    const handler = vi.fn();
    const program = new Command().option("--json").option("--env-file <file>").exitOverride();
    for (const addCommand of COMMANDS) addCommand(program, () => handler);
    program.commands.find((command) => command.name() === "completion").action(handler);
    await program.parseAsync(`${name} ${args}`.match(/'[^']*'|\S+/g), { from: "user" });
    expect(handler).toHaveBeenCalledOnce();
    expect((await msdb(".", `${name} --help`)).stdout).toContain(`msdb ${name} ${args}`.trim());
  },
);

test.each([
  ["up", "`msdb migrate`"],
  ["down 1", "no down migrations"],
  ["rollback", "no down migrations"],
  ["new x", "`msdb scaffold migration <name>`"],
  ["psql", "`msdb dev psql`"],
])("msdb %s suggests %s", async (args, suggestion) => {
  expect(await msdb(".", args)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(suggestion),
  });
});

test.each([
  ["instance su", "suspend"],
  ["codegen --ch", "--check"],
  ["status --env", "--env-file"],
  ["docs --format m", "markdown"],
])("completes %s", async (words, completion) => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await msdb(".", `complete -- ${words}`);
  expect(log.mock.calls.map(([line]) => line.split("\t")[0])).toEqual([completion, ":4"]);
});

test("from a subfolder, errors name files from there", async () => {
  const folder = tempFolder({
    "database/buildplans.a.toml": '[[build_plan]]\nversion = "1.0.0"\nload_files = ["my a.sql"]',
    "database/my a.sql": "\nSELEC;",
    "src/deep/index.ts": "",
  });
  const { stderr } = await msdb(join(folder, "src/deep"), "build");
  expect(stderr).toContain("error: ../../database/my a.sql:2: syntax error");
});

test("where there is no project, no server starts", async () => {
  const folder = tempFolder();
  for (const args of ["status", "instance create acme", "owner list", "dev reset"]) {
    expect(await msdb(folder, args)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("msdb init"),
    });
  }
  expect(readdirSync(folder)).toEqual([]);
});

test("an env file is read only when it is named, and the environment outranks it", async () => {
  const cwd = tempFolder({
    "msdb.toml": "",
    ".env": '\uFEFFMSDB_URL="a"\r\nexport B=b # note\r\n',
  });
  expect(await readEnvironment({ cwd, env: {} })).toEqual({});
  expect((await msdb(cwd, "doctor")).stdout).toContain(".env sets MSDB_URL");
  expect(await readEnvironment({ cwd, env: { B: "set" }, envFile: ".env" })).toEqual({
    MSDB_URL: "a",
    B: "set",
  });
  writeFiles(cwd, { "msdb.toml": 'env_file = "gone"' });
  await expect(readEnvironment({ cwd, env: {} })).rejects.toThrow("Cannot read gone");
  expect(await readEnvironment({ cwd, env: { MSDB_URL: "c" } })).toEqual({ MSDB_URL: "c" });
});

test("several names, on the server of an env file", { timeout: 120_000 }, async () => {
  const { folder, env } = await testProject(undefined, { config: () => 'env_file = "vars"' });
  writeFiles(folder, {
    vars: Object.entries(env)
      .map((pair) => pair.join("="))
      .join("\n"),
  });
  const cli = (args) => msdb(join(folder, "database"), `${args} --json`);
  await cli("instance create a b c");
  expect(await cli("instance suspend a typo")).toMatchObject({ code: 2 });
  const { json } = await cli("status a b");
  expect(json.instances.map(({ name, state }) => name + state)).toEqual(["aactive", "bactive"]);
  expect((await cli("instance suspend c")).json).toMatchObject({ name: "c", state: "suspended" });
  expect(await cli("instance retire a b")).toMatchObject({ code: 0 });
  expect(await cli("instance purge a c b --yes")).toMatchObject({
    code: 1,
    json: { instances: [{ purged: true }, { name: "c", outcome: "failed" }, { purged: true }] },
  });
});

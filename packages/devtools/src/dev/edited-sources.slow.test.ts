import { removeTemplates } from "@msdb/datastore";
import { afterAll, expect, test } from "vitest";
import { writeFiles } from "../../../../test/support/folder.ts";
import { NOTES, testProject } from "../../../../test/support/project.ts";
import { adminUrl } from "../../../../test/support/server.ts";
import { developmentScopes } from "../development/templates.ts";
import { Rounds } from "./rounds.ts";

const project = await testProject();
const { app, folder: cwd, env } = project;

afterAll(async () => {
  for (const scope of Object.values(developmentScopes(env.MSDB_REGISTRY))) {
    await removeTemplates(adminUrl(), { scope });
  }
});

test("an edited released table shows at once, and the application is served", async (context) => {
  await project.cli("release");
  const edit = (columns: string) =>
    writeFiles(cwd, { "database/1.0.0.sql": NOTES.replace("body text", columns) });
  writeFiles(cwd, { "seed.sql": "INSERT INTO notes (title) VALUES ('Hello');" });
  const warnings: string[] = [];
  const rounds = new Rounds({
    cwd,
    env,
    seeds: ["seed.sql"],
    onEvent: (event) => event.type === "warning" && warnings.push(event.message),
  });
  context.onTestFinished(() => rounds.close());

  edit("title text NOT NULL");
  expect(await rounds.run()).toMatchObject({ version: "1.0.0" });
  expect(warnings).toEqual([expect.stringContaining("msdb diff")]);
  expect(await rounds.run()).toBeUndefined();
  edit("title text NOT NULL, stars int DEFAULT 3");
  await rounds.run();
  edit("title no_such_type");
  await expect(rounds.run()).rejects.toThrow(/^1\.0\.0\.sql:1: .*no_such_type/);

  const fleet = await project.open();
  await fleet.startApplication(app);
  const { rows } = await (await fleet.pool("dev", "appusr")).query("SELECT * FROM notes");
  expect(rows).toEqual([{ id: 1, title: "Hello", stars: 3 }]);
});

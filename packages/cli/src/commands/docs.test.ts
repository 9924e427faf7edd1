import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { msdb } from "../../../../test/support/project.ts";
import { adminUrl } from "../../../../test/support/server.ts";

const folder = tempFolder({
  "docs/index.md": "The project's own.",
  "database/notes.sql": "CREATE TABLE notes (region text DEFAULT <%= literal(region) %>);",
  "database/buildplans.jot.toml": '[[build_plan]]\nversion = "1.0.0"\nload_files = ["notes.sql"]',
});
const docs = (args: string) => msdb(folder, `docs ${args}`, { env: { MSDB_URL: adminUrl() } });

test("writes a site, and says which page to open", async () => {
  expect(await docs("--bind region=eu")).toEqual({
    code: 0,
    stderr: "Replaying jot 1.0.0 in a scratch database…\n",
    stdout: "Documented jot 1.0.0: 11 files.\nOpen schema-docs/jot/index.html\n",
  });
});

test("reports in JSON", async () => {
  const { json } = await docs(
    "--json --app jot --to 1.0.0 --format markdown --out md --bind region=eu",
  );
  expect(json).toMatchObject({ application: "jot", out: "md", index: "index.md", removed: [] });
  expect(readFileSync(join(folder, "md/tables/public.notes.md"), "utf8")).toContain("'eu'");
});

test.for([
  ["--format markdown --out docs --bind region=eu", "index.md. Move them"],
  ["--format pdf", "html, markdown"],
  ["--app jott", 'Did you mean "jot"?'],
  ["--to 1.0.0", "--bind region="],
])("exits 2 for %s", async ([args, message]) => {
  expect(await docs(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

import type pg from "pg";
import { beforeAll, expect, test } from "vitest";
import { DECLARATIONS } from "../../packages/devtools/test/scaffold-declarations.ts";
import { serverProject, starterProject } from "../../packages/devtools/test/scaffold-project.ts";
import { queriesOn } from "../../packages/devtools/test/scaffold-queries.ts";
import { msdb } from "../support/project.ts";
import { useBuild } from "./builds.ts";
import { buildRelease } from "./release.ts";

const FILES = Object.keys(DECLARATIONS).join(" ");

let release: string;
let db: pg.Pool;
const { rows, row, insert, race } = queriesOn(() => db);

beforeAll(async () => {
  release = await buildRelease();
}, 900_000);

/** A draft with every feature that a declaration had, as that build scaffolds it. */
async function draft(scaffold: (cwd: string, line: string) => Promise<unknown>) {
  const project = await starterProject(DECLARATIONS);
  // The release does not know this key of a new project's config.
  project.write({ "msdb.toml": project.read("msdb.toml").replace(/^drafts = .*$/m, "") });
  await scaffold(project.cwd, "scaffold enum genres Crime Sci-fi");
  await scaffold(project.cwd, `scaffold resource ${FILES}`);
  const sources = () => project.tree().filter((file) => /^[\w/]+\.sql: /.test(file));
  return { ...project, sources };
}

const byRelease = (cwd: string, line: string) => useBuild(release, cwd).cli(line);

async function byToday(cwd: string, line: string) {
  const { code, json, stdout } = await msdb(cwd, `--json ${line}`);
  expect(code, stdout).toBe(0);
  return json;
}

test("an upgrade from the declarations gives the sources of a new scaffold", async () => {
  const [old, fresh] = [await draft(byRelease), await draft(byToday)];
  await byToday(old.cwd, `scaffold upgrade ${FILES}`);
  expect(old.sources()).toEqual(fresh.sources());
});

test("an edited declaration is applied if it adds, and refused if the SQL may hold the edit", async () => {
  const { cwd, read, write, tree } = await draft(byRelease);
  const book = DECLARATIONS["book.toml"];
  write({ "book.toml": book.replace("max_length = 20", "max_length = 30") });
  const before = tree();
  expect(await msdb(cwd, "scaffold resource book.toml")).toMatchObject({ code: 2 });
  expect(tree()).toEqual(before);

  write({ "book.toml": book.replace("[attributes]", '[attributes]\nblurb = "text"') });
  expect(await byToday(cwd, "scaffold resource book.toml")).toMatchObject({ warnings: [] });
  expect(read("database/app/views/book.sql")).toContain("    blurb,\n");
});

test("a released project takes the mended SQL without its declarations, and keeps its edits", async () => {
  const project = await serverProject();
  const { cwd, app, edit } = project;
  project.write(DECLARATIONS);
  await byRelease(cwd, "scaffold enum genres Crime Sci-fi");
  await byRelease(cwd, `scaffold resource ${FILES}`);
  await byRelease(cwd, "scaffold table staff name=text:unique boss=ref:staff");
  await project.release();

  // A column, added by hand as the release's docs said.
  const plan = `database/buildplans.${app}.toml`;
  const listed = ["changes/desk", "functions/trig_i_iud_staff", "views/staff"].map(
    (file) => `"${app}/${file}.sql"`,
  );
  project.write({
    [`database/${app}/changes/desk.sql`]: "ALTER TABLE ms_appl_data.staff ADD desk text;",
    [plan]: `${project.read(plan)}\n[[build_plan]]\nversion = "1.1.0"\nload_files = [${listed}]\n`,
  });
  const trigger = "functions/trig_i_iud_staff.sql";
  edit(trigger, "name, boss_id)", "name, boss_id, desk)");
  edit(trigger, "NEW.boss_id)", "NEW.boss_id, NEW.desk)");
  edit(trigger, "= NEW.boss_id", "= NEW.boss_id,\n            desk = NEW.desk");
  edit("views/staff.sql", "diag_row_version\n", "diag_row_version,\n    desk\n");
  edit("views/staff.sql", "INSERT (id, name, boss_id)", "INSERT (id, name, boss_id, desk)");
  edit("views/staff.sql", "UPDATE (name, boss_id)", "UPDATE (name, boss_id, desk)");
  await project.release();
  db = await (await project.provision("upgraded"))("appusr");
  const boss = await insert("staff", { name: "Ann", desk: "A" });
  await insert("staff", { name: "Bo", boss_id: boss.id });

  for (const line of ["upgrade", "column staff floor=int:default=2"]) {
    const { code, stderr } = await project.cli(`scaffold ${line}`);
    expect(code, stderr).toBe(0);
  }
  await project.migrate();

  expect(await insert("staff", { desk: "C" })).toMatchObject({ desk: "C", floor: 2 });
  const [first, second] = [
    "UPDATE ms_appl.staff SET desk = 'B'",
    "DELETE FROM ms_appl.staff WHERE desk = 'A'",
  ];
  expect(await race(first, second)).toMatchObject({ code: "40001" });
  expect(await rows("DELETE FROM ms_appl.staff RETURNING id")).toHaveLength(3);

  const author = await row(
    "INSERT INTO ms_appl.author (email, total) VALUES ('e', DEFAULT) RETURNING id",
  );
  const book = await insert("book", { title: "Dune", author_id: author.id });
  await expect(insert("book", { title: "Dune", author_id: author.id })).rejects.toMatchObject({
    message: "The author has used that title.",
  });
  await insert("book_tags", { book_id: book.id, tag_id: (await insert("tag", { name: "t" })).id });
  await rows("DELETE FROM ms_appl.book");
  expect(await rows("SELECT FROM ms_appl.book_tags")).toEqual([]);
});

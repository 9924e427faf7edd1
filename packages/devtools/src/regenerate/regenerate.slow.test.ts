import type pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { serverProject } from "../../test/scaffold-project.ts";
import { queriesOn } from "../../test/scaffold-queries.ts";

type Project = Awaited<ReturnType<typeof serverProject>>;

let db: pg.Pool;
const { rows, row, insert } = queriesOn(() => db);

async function scaffold(project: Project, line: string) {
  const { code, json, stdout } = await project.cli(`--json scaffold ${line}`);
  expect(code, stdout).toBe(0);
  return json;
}

async function refusal(project: Project, line: string) {
  const before = project.tree();
  const { code, stderr } = await project.cli(`scaffold ${line}`);
  expect(code).toBe(2);
  expect(project.tree()).toEqual(before);
  return stderr;
}

const post = (more: string, most = 20) => `
  name = "post"
  soft_delete = true
  attributes.title = { type = "text", unique = true, constraints = { max_length = ${most} } }
  ${more}`;

describe("in a draft", () => {
  let project: Project;
  beforeAll(async () => {
    project = await serverProject();
    await scaffold(project, "table crop name=text");
  });

  it("edits the sources, and moves up what they now need", async () => {
    await scaffold(project, "enum kinds grain");
    await scaffold(project, "table farm name=text:unique kind=enum:kinds");
    await scaffold(project, "enum-item kinds fruit");
    project.edit(
      "tables/crop.sql",
      "    diag_timestamp_created ",
      "    mine text,\n    diag_timestamp_created ",
    );
    const result = await scaffold(
      project,
      "column crop farm=ref:farm:by_name kind=enum:kinds:default=fruit boss=ref:crop",
    );
    expect(result.plan).toMatchObject({ version: "1.0.0", created: false });
    expect(project.source("tables/crop.sql")).toContain("    mine text,\n");

    db = await (await project.provision("draft"))("appusr");
    await insert("farm", { name: "Hill" });
    const { id } = await row("SELECT ms_appl.get_kinds_id('fruit') AS id");
    expect(await insert("crop", { farm_name: "Hill" })).toMatchObject({
      farm_name: "Hill",
      kind_id: id,
    });
  });

  it.each([
    ["column corp a=text", 'Did you mean "crop"?'],
    ["column crop name=int", "has that column already"],
    ["column crop a=txet", 'a=txet: "txet" is no column type'],
    ["column crop a=int:primary_key", "has its key already"],
    ["column crop a=text --keep other.sql", "is not among the sources"],
    ["column farm crop=ref:crop", "would need each other"],
    ["enum-item knds x", 'Did you mean "kinds"?'],
    ["enum-item kinds fruit", "already"],
  ])("refuses %s", async (line, problem) => {
    expect(await refusal(project, line)).toContain(problem);
  });

  it("stops at an edit that is in the way, and goes on once the user has merged it", async () => {
    const file = "functions/trig_i_iud_farm.sql";
    project.edit(file, "kind_id = NEW.kind_id", "kind_id = coalesce(NEW.kind_id, OLD.kind_id)");
    expect(await refusal(project, "column farm acres=int")).toMatch(
      /- +kind_id = coalesce.*\+ +acres = NEW.acres/s,
    );
    const mine = project.source(file);
    await scaffold(project, `column farm acres=int --keep database/${project.app}/${file}`);
    expect(project.source(file)).toBe(mine);
    expect(project.source("views/farm.sql")).toContain("acres");
  });

  it("keeps CRLF line ends", async () => {
    project.edit(
      "views/crop.sql",
      /.*/s,
      project.source("views/crop.sql").replaceAll("\n", "\r\n"),
    );
    await scaffold(project, "column crop acres=int");
    expect(project.source("views/crop.sql")).toContain("    acres,\r\n");
  });

  it("refuses a record that is damaged or newer", async () => {
    project.edit("scaffolded/crop.json", '"format": 1', '"format": 2');
    expect(await refusal(project, "column crop a=text")).toContain("Upgrade msdb");
    project.edit("scaffolded/crop.json", '"format": 2', "<<<<<<<");
    expect(await refusal(project, "column crop a=text")).toContain("version control");
  });
});

describe("after a release", () => {
  let project: Project;
  beforeAll(async () => {
    project = await serverProject();
    project.write({ "post.toml": post('attributes.note = "text"\nread.all = {}') });
    await scaffold(project, "resource post.toml");
    await scaffold(project, "enum kinds news");
    await project.release();
    db = await (await project.provision("released"))("appusr");
    await insert("post", { title: "First", note: "kept" });
  });

  it("changes nothing for the same declaration", async () => {
    const before = project.tree();
    expect((await project.cli("scaffold resource post.toml")).stdout).toBe(
      "The sources are up to date.\n",
    );
    expect(project.tree()).toEqual(before);
  });

  it("adds items, and columns with their defaults, twice in one draft", async () => {
    project.edit(
      "functions/trig_i_iud_post.sql",
      "    WHEN 'UPDATE' THEN\n",
      "    WHEN 'UPDATE' THEN\n        NEW.note := upper(NEW.note);\n",
    );
    await scaffold(project, "enum-item kinds it's");
    await scaffold(project, "column post colour=text:required:default=green");
    await scaffold(project, "column post kind=enum:kinds:by_name:default=it's slug=text:unique");
    await project.migrate();
    const defaults = { colour: "green", kind_name: "it's" };
    expect(await row("UPDATE ms_appl.post SET slug = 'a' RETURNING *")).toMatchObject({
      ...defaults,
      note: "KEPT",
    });
    expect(await insert("post", { title: "Second" })).toMatchObject(defaults);
    await project.release();
  });

  it("takes an edited declaration, and drops a column only when allowed", async () => {
    project.write({
      "post.toml": post(
        'attributes.remark = "text"\nupdate.shout = { accept = [], changes.title = "upper(title)" }',
        30,
      ),
    });
    project.edit("functions/trig_i_iud_post.sql", "        NEW.note := upper(NEW.note);\n", "");
    expect(await refusal(project, "resource post.toml")).toContain("--allow-drop");

    const { removed } = await scaffold(
      project,
      "resource post.toml --rename ms_appl_data.post.note=remark",
    );
    expect(removed).toEqual([`database/${project.app}/functions/all_post.sql`]);
    await project.migrate();
    expect(
      await row("SELECT * FROM ms_appl.shout_post(ms_appl.get_post_id('First'))"),
    ).toMatchObject({
      title: "FIRST",
      remark: "KEPT",
      colour: "green",
    });
    expect(await insert("post", { title: "t".repeat(30) })).toHaveProperty("id");
    await expect(rows("SELECT ms_appl.all_post()")).rejects.toMatchObject({ code: "42883" });
  });
});

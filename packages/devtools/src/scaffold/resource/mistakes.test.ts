import { beforeAll, describe, expect, it } from "vitest";
import { mistakesOf, starterProject } from "../../../test/scaffold-project.ts";
import { scaffoldResource } from "../../regenerate/index.ts";
import { scaffoldEnum, scaffoldTable } from "../index.ts";

let project: Awaited<ReturnType<typeof starterProject>>;

beforeAll(async () => {
  project = await starterProject({
    "database/app/notes.sql": `CREATE TABLE notes (id int PRIMARY KEY, body text);
      CREATE TABLE log (line text); CREATE TABLE gone (id int PRIMARY KEY); DROP TABLE gone;
      CREATE TABLE ms_appl_data.taken ();`,
  });
});

const messagesOf = async (work: Promise<unknown>) =>
  (await mistakesOf(work)).map(({ message }) => message);

function declare(files: Record<string, string>) {
  project.write(files);
  return scaffoldResource({ cwd: project.cwd, files: Object.keys(files) });
}

describe("scaffoldTable", () => {
  it.each([
    ["title", "Write a column as name=type"],
    ["a=text:requird", 'Did you mean "required"?'],
    ["a=txet", 'Did you mean "text"?'],
    ["a=string", "Use text."],
    ["a=serial", "Use integer."],
    ["a=citext_or_so", "with its schema"],
    ["a=text); DROP TABLE notes; --", "is not a type"],
    ["a=text not null", "is not a type"],
    ["a=text(5)", "has a size"],
    ["a=varchar(0)", "has a size"],
    ["a=json:unique", "cannot be kept unique"],
    ["a=point:index", "no plain index"],
    ["a=ref:note", 'Did you mean "notes"? Scaffold it first'],
    ["a=ref:gone", "No plan creates"],
    ["a=ref:log", "no primary key"],
    ["id=uuid", 'a column "id" already'],
    ["xmin=int", 'a column "xmin" already'],
    ["Title=text", "Use a-z"],
    [`${"a".repeat(64)}=text`, "PostgreSQL keeps 63"],
    ["a=int:default=1; x", "no value of int"],
    ["a=smallint:default=40000", "out of the range"],
    ["a=timestamptz:default=now()", "default_sql"],
    ["a=int:default_sql=1), b int DEFAULT (2", "not one SQL expression"],
    ["a=int:default_sql=1 -- x", "not one SQL expression"],
    ["a=text:default_sql=draft", "single quotes"],
    ["a=text:required:private", "Give it a default"],
    ["a=text:identity", "smallint, integer or bigint"],
    ["a=int:identity:default=1", "Remove its default"],
    ["a=json:primary_key", "cannot be a key"],
    ["a=text:by_name", "Only a reference or an enum"],
    ["a=ref:notes:by_name", 'no unique column "name"'],
  ])("refuses %s", async (column, remedy) => {
    const messages = await messagesOf(
      scaffoldTable({ cwd: project.cwd, name: "t", columns: [column] }),
    );
    expect(messages).toEqual([expect.stringContaining(remedy)]);
    expect(messages[0]).toContain(`${column}: `);
  });

  it("refuses a table that the project has", async () => {
    await expect(scaffoldTable({ cwd: project.cwd, name: "taken" })).rejects.toThrow(
      /has ms_appl_data.taken already/,
    );
  });

  it("warns of what may be created elsewhere or later", async () => {
    const { cwd } = await starterProject();
    const columns = ["a=enum:kinds", "b=ref:legacy.farms", "c=public.ltree"];
    expect((await scaffoldTable({ cwd, name: "t", columns })).warnings).toEqual([
      expect.stringContaining("msdb scaffold enum kinds"),
      expect.stringContaining("No plan seems to create legacy.farms"),
      expect.stringContaining("the application's extensions"),
    ]);
  });
});

it("reports all that is wrong with an enum", async () => {
  const options = { cwd: project.cwd, name: "Kinds", labels: ["ab", "ab", " "], default: "ax" };
  expect(await messagesOf(scaffoldEnum(options))).toEqual(
    ["Use a-z", "blank", "given twice", 'Did you mean "ab"?'].map((part) =>
      expect.stringContaining(part),
    ),
  );
});

describe("scaffoldResource", () => {
  it("reports all mistakes together, each once and at its place", async () => {
    const lines = [
      ['name = "crop"'],
      ["softdelete = true", 'Did you mean "soft_delete"?', "softdelete"],
      ['actions = ["read", "burn"]', "expected one of", '"burn"'],
      ["[attributes]"],
      ['a = { type = "txet" }', 'Did you mean "text"?', "type"],
      ["b = { required = true }", "missing", "b ="],
      ['c = { type = "text", constraints = { min = 1 } }', "does not apply", "min"],
      ['d = { type = "int", constraints = { min = 2, max = 1 } }', "above max", "min"],
      ['e = { type = "int", unique = "yes" }', "expected boolean", "unique"],
      ["[belongs_to]"],
      ['note = { table = "notes", required = true, on_delete = "set_null" }', "NULL", "on_delete"],
      ["[has_many]"],
      ['lines = { table = "log" }', "no reference to crop", "lines"],
      ["[many_to_many]"],
      ['tags = { table = "tags" }', 'No plan creates a table "tags"', "tags"],
      ["[identities]"],
      ['one = { keys = ["a", "b", "zzzzzz"] }', 'no attribute "zzzzzz"', '"zzzzzz"'],
      ["[validations]"],
      ['v = { check = "a > b AND d <" }', "not one SQL expression", "check"],
      ['w = { check = "a > (SELECT 1)" }', "no subquery", "check"],
      ['x = { message = "No." }', "one of check", "x ="],
      ["[aggregates]"],
      ['f = { kind = "count", relationship = "nope" }', "no relationship", "relationship"],
      ['g = { kind = "sum", relationship = "note", field = "body" }', "no sum of text", "field"],
      ['h = { kind = "list", relationship = "note" }', "needs a column", "h ="],
      ['i = { kind = "count", relationship = "tags" }'],
      ["[calculations]"],
      ['j = { sql = "f + weight" }', 'no column "weight"', "sql"],
      ['d = { sql = "1" }', 'a column "d" already', "d ="],
    ];
    const mistakes = await mistakesOf(
      declare({ "crop.toml": lines.map(([text]) => text).join("\n") }),
    );
    expect(mistakes).toMatchObject(
      lines.flatMap(([excerpt = "", problem, at = ""], index) =>
        problem === undefined
          ? []
          : {
              message: expect.stringContaining(problem),
              context: { file: "crop.toml", line: index + 1, excerpt, caret: excerpt.indexOf(at) },
            },
      ),
    );
  });

  it.each([
    ["", '"name": missing'],
    ['name = "a"\nattributes = [1]', "a table named for it"],
    ["name = ", "Invalid TOML"],
    ['name = "a"\nactions = []', "at least one action"],
    ['name = "a"\noptimistic_lock = ["updte"]', 'Did you mean "update"?'],
    ['name = "a"\nbase_filter = "gone"', 'no column "gone"'],
    ['name = "a"\nbelongs_to.n = { table = "notes", references = "body" }', "Make it unique"],
    ['name = "a"\nattributes.b = { type = "int", constraints.trim = true }', "does not apply"],
    [
      'name = "a"\nattributes.b = { type = "int", constraints.messages.min = "x" }',
      "no constraint",
    ],
    [
      'name = "a"\nattributes.b = { type = "int", required = true }\ncreate.c.accept = []',
      "Accept it",
    ],
    ['name = "a"\nattributes.b = "int"\nupdate.c.accept = ["id"]', 'cannot set "id"'],
    ['name = "a"\nattributes.b = "int"\ndestroy.c.changes.b = "1"', "soft = true"],
    ['name = "a"\nattributes.b = "int"\ncreate.c.arguments.b = "int"', "two parameters named p_b"],
    ['name = "a"\nread.c = { arguments.size = "int", filter = "size > 1" }', 'no column "size"'],
    ['name = "a"\ncalculations.c = { sql = "p_n", arguments.n = "int" }', "Give its type"],
    [
      'name = "a"\nbelongs_to.n.table = "notes"\naggregates.c = { kind = "count", relationship = "n.x" }',
      'notes has no relationship "x"',
    ],
    ["format = 2\nanything = true", "Upgrade msdb"],
  ])("refuses %j", async (text, problem) => {
    expect(await messagesOf(declare({ "a.toml": text }))).toEqual([
      expect.stringContaining(problem),
    ]);
  });

  it("refuses tables that refer to each other", async () => {
    const files = {
      "a.toml": 'name = "a"\nbelongs_to.b.table = "b"',
      "b.toml": 'name = "b"\nbelongs_to.a.table = "a"',
    };
    await expect(declare(files)).rejects.toThrow(/b.toml:2: b and a refer to each other/);
  });
});

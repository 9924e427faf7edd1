import { afterAll, describe, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { column, raised, value } from "../assertions.test-support.ts";

const db = await componentDatabase(
  ["comments"],
  `CREATE TABLE ms_appl_data."Odd ""one""" (id uuid, display_name text, diag_row_version bigint, "Size %s" int);
   CREATE VIEW ms_appl.api AS SELECT *, 1 AS extra FROM ms_appl_data."Odd ""one""";
   CREATE TABLE ms_appl_data.parted (id uuid) PARTITION BY HASH (id);
   CREATE MATERIALIZED VIEW ms_appl.summary AS SELECT 1 AS id;
   CREATE FUNCTION ms_appl.area(p_side int) RETURNS int RETURN 1;
   CREATE FUNCTION ms_appl.area(p_side int, p_other int) RETURNS int RETURN 1;
   CREATE FUNCTION ms_appl.area(p_radius numeric) RETURNS int RETURN 1;
   CREATE FUNCTION ms_appl.wrapper(int) RETURNS int RETURN 1;
   CREATE FUNCTION ms_appl.wrapper(numeric) RETURNS int RETURN 1;
   CREATE FUNCTION ms_appl.bare(text) RETURNS int RETURN 1;
   CREATE PROCEDURE ms_appl."Do (it)"() LANGUAGE sql AS ''`,
);
afterAll(db.drop);
const { owner } = db;

const TABLE = { table_schema: "ms_appl_data", table_name: 'Odd "one"' };
const VIEW = { ...TABLE, view_schema: "ms_appl", view_name: "api" };
const table = 'ms_appl_data."Odd ""one"""';
const AWKWARD = `It's 100%s \\1 $$ $comments$ "; DROP TABLE x; --\n\n**Direct Usage**\n\n<%= é %>`;

/** Calls a generator. An argument `[type, fields]` becomes a value of that config type. */
function generate(name, ...args) {
  const list = args.map((arg, i) =>
    Array.isArray(arg)
      ? `jsonb_populate_record(NULL::ms_syst_priv.comments_config_${arg[0]}, $${i + 1})`
      : `$${i + 1}`,
  );
  const values = args.map((arg) => (Array.isArray(arg) ? arg[1] : arg));
  return owner.query(`SELECT ms_syst_priv.generate_comments_${name}(${list})`, values);
}
const onTable = (fields) => generate("table", ["table", { ...TABLE, ...fields }]);
const onView = (fields) => generate("apiview", ["apiview", { ...VIEW, ...fields }]);
const onFunction = (function_name, fields) =>
  generate("function", ["function", { function_schema: "ms_appl", function_name, ...fields }]);
const copy = (from, to, ...rest) =>
  generate("copy_function", "ms_appl", from, "ms_appl", to, ...rest);

const commentOf = (relation, name = null) =>
  value(
    owner,
    `SELECT description FROM pg_description WHERE objoid = $1::regclass AND objsubid =
       coalesce((SELECT attnum FROM pg_attribute WHERE attrelid = objoid AND attname = $2), 0)`,
    [relation, name],
  );
const routineComments = (name) =>
  column(
    owner,
    "SELECT obj_description(oid) FROM pg_proc WHERE proname = $1 AND pronamespace = 'ms_appl'::regnamespace ORDER BY oid",
    [name],
  );
const text = (...paragraphs) => paragraphs.join("\n\n");
const USER = "**User Defined Record Supported Operations**";
const SYST = "**System Defined Record Supported Operations**";
const requirements = (required, unique, initial) =>
  text(
    "**Data Requirements**",
    `* Required?: ${required}\n* Unique Values Required?: ${unique}\n* Default Value: ${initial}`,
  );

describe("tables", () => {
  test("a table gets the sections that have text", async () => {
    await onTable({ description: "D", general_usage: "G", constraints: "C", direct_usage: "U" });
    expect(await commentOf(table)).toBe(
      text("D", "**General Usage**", "G", "**Constraint Notes**", "C", "**Direct Usage**", "U"),
    );
    await onTable({});
    expect(await commentOf(table)).toBe("Not documented yet.");
  });

  test("a column gets all of its sections", async () => {
    await generate("table_column", ...Object.values(TABLE), [
      "table_column",
      {
        column_name: "Size %s",
        description: "D",
        general_usage: "G",
        func_type_name: "kinds",
        func_type_text: "F",
        state_name: "states",
        state_text: "S",
        constraints: "C",
        direct_usage: "U",
      },
    ]);
    expect(await commentOf(table, "Size %s")).toBe(
      "D\n\n**General Usage**\n\nG\n\n**Functional Type**\n\nEnum: `kinds`\n\nF\n\n**State**\n\n" +
        "Enum: `states`\n\nS\n\n**Constraint Notes**\n\nC\n\n**Direct Usage**\n\nU",
    );
  });

  test("common columns get standard comments, unless listed or switched off", async () => {
    await onTable({ columns: [{ column_name: "id", description: "Mine." }] });
    await onTable({ generate_common: false });
    expect(await commentOf(table, "id")).toBe("Mine.");
    expect(await commentOf(table, "display_name")).toBe(
      "A unique name by which people know the record.",
    );
    await generate("table_common_columns", ...Object.values(TABLE));
    expect(await commentOf(table, "id")).toMatch(/^The primary key.*read only\.$/s);
  });

  test("partitioned tables and materialized views work too", async () => {
    await onTable({ table_name: "parted", description: "P" });
    await onView({ view_name: "summary", override_description: "M", user_records: false });
    expect(await commentOf("ms_appl_data.parted")).toBe("P");
    expect(await commentOf("ms_appl.summary")).toBe("M");
  });
});

describe("API views", () => {
  test("a view inherits all but the direct usage, and by default holds user records", async () => {
    const sections = { description: "D", general_usage: "G", direct_usage: "U" };
    await onTable({ ...sections, columns: [{ column_name: "Size %s", ...sections }] });
    await onView({ columns: [{ column_name: "Size %s" }] });
    const inherited = text("D", "**General Usage**", "G");
    expect(await commentOf("ms_appl.api")).toBe(
      text(inherited, USER, "* `INSERT`\n* `SELECT`\n* `UPDATE`\n* `DELETE`"),
    );
    expect(await commentOf("ms_appl.api", "Size %s")).toBe(
      text(
        inherited,
        requirements(false, false, "( No Default Value )"),
        USER,
        "* `INSERT`\n* `SELECT`\n* `UPDATE`",
      ),
    );
  });

  test("lists the operations on system records, an override and notes", async () => {
    await onView({
      override_description: "O",
      supplemental: "N",
      user_insert: false,
      user_delete: false,
      syst_records: true,
      syst_update: true,
      syst_delete: true,
    });
    expect(await commentOf("ms_appl.api")).toBe(
      text(
        "O",
        USER,
        "* `SELECT`\n* `UPDATE`",
        SYST,
        "* `SELECT`\n* `UPDATE` - Each column's comment says when.\n* `DELETE` - Only user maintainable records.",
        "**Supplemental Notes**",
        "N",
      ),
    );
  });

  test.each([
    [true, "always", "* `SELECT`\n* `UPDATE`"],
    [true, "maint", "* `SELECT`\n* `UPDATE` - Only user maintainable records."],
    [true, "never", "* `SELECT`"],
    [true, null, "* `SELECT`"],
    [null, "always", "* `SELECT`"],
  ])("a column with syst_update %s and the mode %s", async (syst_update, mode, operations) => {
    await generate(
      "apiview_column",
      [
        "apiview",
        { ...VIEW, user_insert: false, user_select: false, syst_records: true, syst_update },
      ],
      [
        "apiview_column",
        {
          column_name: "extra",
          override_description: "O",
          required: true,
          unique_values: true,
          default_value: "7",
          user_update: false,
          syst_update_mode: mode,
          supplemental: "N",
        },
      ],
    );
    expect(await commentOf("ms_appl.api", "extra")).toBe(
      text(
        "O",
        requirements(true, true, 7),
        USER,
        "* None",
        SYST,
        operations,
        "**Supplemental Notes**",
        "N",
      ),
    );
  });

  test("common columns inherit from the table, or fall back on the standard text", async () => {
    await onTable({ columns: [{ column_name: "id", description: "Mine." }] });
    await generate("apiview_common_columns", ["apiview", VIEW]);
    await onView({ table_name: null, generate_common: false });
    expect(await commentOf("ms_appl.api", "id")).toBe(
      text("Mine.", requirements(false, true, "Automatically Generated"), USER, "* `SELECT`"),
    );
    await onView({ table_schema: null, table_name: null });
    expect(await commentOf("ms_appl.api", "display_name")).toBe(
      text(
        "A unique name by which people know the record.",
        requirements(true, true, "( No Default Value )"),
        USER,
        "* `INSERT`\n* `SELECT`\n* `UPDATE`",
      ),
    );
  });
});

describe("routines", () => {
  test("lists trigger details, parameters and usage", async () => {
    await onFunction("Do (it)", {
      description: "D",
      general_usage: "G",
      trigger_function: true,
      trigger_timing: ["i", "b", "a"],
      trigger_ops: ["d", "i", "u"],
      params: [
        { param_name: "z", description: "Z" },
        { param_name: "a", default_value: "5" },
        { param_name: "b", required: false },
      ],
    });
    expect(await routineComments("Do (it)")).toEqual([
      text(
        "D",
        "**Trigger Function Details**",
        "* Supported Timing: `BEFORE`, `AFTER`, `INSTEAD OF`\n* Supported Operations: `INSERT`, `UPDATE`, `DELETE`",
        "**Parameters**",
        "* `z` :: Required? True; Default: ( No Default )",
        "  Z",
        "* `a` :: Required? False; Default: 5",
        "* `b` :: Required? False; Default: ( No Default )",
        "**General Usage**",
        "G",
      ),
    ]);
  });

  test("an overload is picked by its parameter names or its argument types", async () => {
    const firstLines = async () => (await routineComments("area")).map((c) => c.split("\n")[0]);
    await onFunction("area", { description: "all" });
    expect(await firstLines()).toEqual(["all", "all", "all"]);
    await onFunction("area", { description: "square", params: [{ param_name: "p_side" }] });
    expect(await firstLines()).toEqual(["square", "all", "all"]);
    await onFunction("area", { description: "oblong", params: [{ param_name: "p_other" }] });
    await onFunction("area(numeric)", { description: "circle" });
    expect(await firstLines()).toEqual(["square", "oblong", "circle"]);
  });

  test("a copy pairs overloads by argument types, and can add notes", async () => {
    await onFunction("area(int)", { description: "square" });
    await onFunction("area(numeric)", { description: "circle" });
    await copy("area", "wrapper");
    expect(await routineComments("wrapper")).toEqual(["square", "circle"]);
    await copy("area(numeric)", "wrapper(int)", "N");
    expect(await routineComments("wrapper")).toEqual([
      text("circle", "**Supplemental Notes**", "N"),
      "circle",
    ]);
  });

  test("core's routines have their full comments", async () => {
    expect(
      await value(owner, "SELECT obj_description('ms_syst_priv.encode_base32'::regproc)"),
    ).toContain("**Parameters**\n\n* `p_value` :: Required? True");
  });
});

test("any text stays text, also when it is inherited", async () => {
  await onTable({
    description: AWKWARD,
    columns: [{ column_name: "Size %s", description: AWKWARD, direct_usage: "U" }],
  });
  await onView({
    user_records: false,
    columns: [{ column_name: "Size %s", default_value: AWKWARD }],
  });
  await onFunction("Do (it)", { description: AWKWARD });
  await copy("Do (it)", "wrapper", AWKWARD);
  expect(await commentOf("ms_appl.api")).toBe(AWKWARD);
  expect(await commentOf("ms_appl.api", "Size %s")).toBe(
    text(AWKWARD, requirements(false, false, AWKWARD)),
  );
  expect(await routineComments("wrapper")).toContain(
    text(AWKWARD, "**Supplemental Notes**", AWKWARD),
  );
});

test.each([
  ["an unknown table", () => onTable({ table_name: "no" }), "42P01"],
  ["no table name", () => onTable({ table_name: null }), "42P01"],
  ["an unknown view", () => onView({ view_name: "no" }), "42P01"],
  ["an unknown table behind a view", () => onView({ table_name: "no" }), "42P01"],
  ["an unknown column", () => onTable({ columns: [{ column_name: "no" }] }), "42703"],
  ["a column without a name", () => onView({ columns: [{ required: true }] }), "42703"],
  ["an unknown routine", () => onFunction("no", {}), "42883"],
  ["an unknown overload", () => onFunction("area(date)", {}), "42883"],
  [
    "an unknown timing",
    () => onFunction("bare", { trigger_function: true, trigger_timing: ["x"] }),
    "22023",
  ],
  ["copying from a routine without a comment", () => copy("bare", "wrapper"), "PM001"],
  ["copying from overloads that do not match", () => copy("area", "bare"), "PM001"],
])("refuses %s", async (_, attempt, code) => {
  await raised(attempt(), code);
});

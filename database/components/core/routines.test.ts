import { afterAll, describe, expect, test } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { column, raised, value } from "../assertions.test-support.ts";

const db = await componentDatabase(
  ["core"],
  `CREATE TABLE ms_appl_data."Parent's" (id uuid PRIMARY KEY, code text UNIQUE, UNIQUE (code, id));
   CREATE TABLE ms_appl_data.other (id uuid PRIMARY KEY);
   CREATE TABLE ms_appl_data.decoy (ref uuid CONSTRAINT fk REFERENCES ms_appl_data.other);
   CREATE TABLE ms_appl_data.child (
     "First" uuid CONSTRAINT fk REFERENCES ms_appl_data."Parent's",
     second uuid REFERENCES ms_appl_data."Parent's");
   CREATE TABLE ms_appl_data.heir () INHERITS (ms_appl_data.child);
   CREATE TABLE ms_appl.child (code text CONSTRAINT fk REFERENCES ms_appl_data."Parent's" (code));
   CREATE TABLE ms_appl_data.split (ref uuid, code text,
     CONSTRAINT fk FOREIGN KEY (code, ref) REFERENCES ms_appl_data."Parent's" (code, id))
     PARTITION BY LIST (code);
   CREATE TABLE ms_appl_data.split_rest PARTITION OF ms_appl_data.split DEFAULT;

   GRANT USAGE ON SCHEMA ms_appl, ms_appl_data TO <%= ms_appusr %>;
   GRANT SELECT ON ALL TABLES IN SCHEMA ms_appl, ms_appl_data TO <%= ms_appusr %>;
   GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA ms_syst_priv TO <%= ms_appusr %>`,
);
afterAll(db.drop);
const { owner, appusr } = db;

const call = (name, ...args) =>
  value(appusr, `SELECT ms_syst_priv.${name}(${args.map((_, i) => `$${i + 1}`)})`, args);

test("the six schemas belong to the owner", async () => {
  const owned =
    "SELECT nspname FROM pg_namespace WHERE nspowner = $1::regrole AND nspname ~ '^ms_'";
  expect((await column(appusr, owned, [db.roles.owner])).sort()).toEqual(
    ["appl", "syst"].flatMap((name) => [`ms_${name}`, `ms_${name}_data`, `ms_${name}_priv`]),
  );
});

test("uuid_generate_v7 gives distinct version 7 values that hold the time, in order", async () => {
  const now = "SELECT floor(extract(epoch FROM clock_timestamp()) * 1000)::float8";
  const start = await value(appusr, now);
  const ids = await column(appusr, "SELECT uuid_generate_v7() FROM generate_series(1, 2000)");
  const end = await value(appusr, now);
  const milliseconds = (id) => Number.parseInt(id.replace("-", "").slice(0, 12), 16);
  expect(ids.filter((id) => !/^.{14}7.{4}[89ab]/.test(id))).toEqual([]);
  expect(new Set(ids).size).toBe(2000);
  expect(milliseconds(ids[0])).toBeGreaterThanOrEqual(start);
  expect(milliseconds(ids.at(-1))).toBeLessThanOrEqual(end);
  const times = ids.map((id) => id.slice(0, 18));
  expect(times).toEqual(times.toSorted());
});

test("get_exception_details gives indented JSON with all eight keys", async () => {
  const text = await call("get_exception_details", "s", "p", "it's", "PM999", { a: 1 }, null);
  expect(text).toContain('\n    "sqlstate": "PM999"');
  expect(JSON.parse(text)).toEqual({
    procedure_schema: "s",
    procedure_name: "p",
    exception_name: "it's",
    sqlstate: "PM999",
    parameters: { a: 1 },
    context: null,
    transaction_timestamp: expect.stringMatching(/^\d{4}-\d\d-\d\dT/),
    wallclock_timestamp: expect.stringMatching(/^\d{4}-\d\d-\d\dT/),
  });
});

describe("get_random_string", () => {
  test("has the length and the tokens that were asked for", async () => {
    expect(await call("get_random_string", 500)).toMatch(/^[0-9A-Z]{500}$/);
    expect(await call("get_random_string", 50, "é😀")).toMatch(/^[é😀]{50}$/u);
    expect(await call("get_random_string", 3, "x")).toBe("xxx");
    expect(await call("get_random_string", 0)).toBe("");
    expect(await call("get_random_string", null)).toBeNull();
  });

  test("draws each token equally often, even one that is repeated", async () => {
    const text = await call("get_random_string", 30_000, "aaabc");
    // The standard deviation is 82, so this fails by chance less than once in 10^12 runs.
    for (const token of "abc") {
      expect(Math.abs(text.split(token).length - 1 - 10_000)).toBeLessThan(650);
    }
  });

  test("does not follow the seed of random()", async () => {
    const seeded = "SELECT ms_syst_priv.get_random_string(30) FROM setseed(0.5)";
    expect(await value(appusr, seeded)).not.toBe(await value(appusr, seeded));
  });

  test("refuses a negative length and an empty set of tokens", async () => {
    await raised(call("get_random_string", -1), "22023");
    await raised(call("get_random_string", 1, ""), "22023");
  });
});

describe("number bases", () => {
  test.each([
    ["0", "0", "0"],
    ["31", "Z", "V"],
    ["32", "10", "W"],
    ["1234", "16J", "YA"],
    ["9223372036854775807", "7ZZZZZZZZZZZZ", "1Y2P0IJ32E8E7"],
    [null, null, null],
  ])("%s is %s in base 32 and %s in base 36", async (number, base32, base36) => {
    expect(await call("encode_base32", number)).toBe(base32);
    expect(await call("decode_base32", base32)).toBe(number);
    expect(await call("encode_base36", number)).toBe(base36);
    expect(await call("decode_base36", base36)).toBe(number);
  });

  test("the digits are Crockford's, and those of toString(36)", async () => {
    const digits = async (base) =>
      (
        await column(
          appusr,
          `SELECT ms_syst_priv.encode_base${base}(generate_series(0, ${base} - 1))`,
        )
      ).join("");
    expect(await digits(32)).toBe("0123456789ABCDEFGHJKMNPQRSTVWXYZ");
    expect(await digits(36)).toBe(
      Array.from({ length: 36 }, (_, n) => n.toString(36).toUpperCase()).join(""),
    );
  });

  test("decoding takes either case, and base 32 also look-alikes and hyphens", async () => {
    expect(await call("decode_base32", "1-6j")).toBe("1234");
    expect(await call("decode_base32", "IiLlOo")).toBe(await call("decode_base32", "111100"));
    expect(await call("decode_base32", `${"0".repeat(30)}z`)).toBe("31");
    expect(await call("decode_base36", "ya")).toBe("1234");
  });

  test("any alphabet works, and its case matters", async () => {
    expect(await call("nonstandard_encode", 2, "aA", 5)).toBe("AaA");
    expect(await call("nonstandard_decode", 2, "aA", "AaA")).toBe("5");
    expect(await call("nonstandard_encode", 3, "○◐●", 11)).toBe("◐○●");
    expect(await call("nonstandard_decode", 3, "○◐●", "◐○●")).toBe("11");
  });

  test.each([
    ["encode_base32", [-1], "22003"],
    ["encode_base36", ["-9223372036854775808"], "22003"],
    ["decode_base32", ["8000000000000"], "22003"],
    ["decode_base36", ["1Y2P0IJ32E8E8"], "22003"],
    ["decode_base32", ["U"], "22P02"],
    ["decode_base32", ["ſ"], "22P02"],
    ["decode_base32", ["-"], "22P02"],
    ["decode_base36", [""], "22P02"],
    ["decode_base36", ["-1"], "22P02"],
    ["nonstandard_encode", [1, "0", 1], "22023"],
    ["nonstandard_encode", [3, "01", 1], "22023"],
    ["nonstandard_encode", [2, "00", 1], "22023"],
    ["nonstandard_decode", [2, "011", "1"], "22023"],
  ])("%s of %j raises %s", async (name, args, code) => {
    await raised(call(name, ...args), code);
  });
});

describe("is_parent_record_referenced", () => {
  const referenced = (...args) =>
    call("is_parent_record_referenced", "ms_appl_data", "Parent's", ...args);
  const newParent = () =>
    value(
      owner,
      `INSERT INTO ms_appl_data."Parent's" SELECT u, u FROM uuid_generate_v7() u RETURNING id`,
    );

  test.each([
    ["ms_appl_data.child", `("First") VALUES ($1)`],
    ["ms_appl_data.child", "(second) VALUES ($1)"],
    ["ms_appl.child", "VALUES ($1)"],
    ["ms_appl_data.split", "VALUES ($1::text::uuid, $1)"],
  ])("finds %s %s, unless it is excluded", async (child, values) => {
    const id = await newParent();
    expect(await referenced(id)).toBe(false);
    await owner.query(`INSERT INTO ${child} ${values}`, [id]);
    expect(await referenced(id)).toBe(true);
    expect(await referenced(id, [child])).toBe(false);
    expect(await referenced(id, ["ms_appl_data.decoy", null])).toBe(true);
  });

  test("ignores a key of the same name to another table, and rows that no key covers", async () => {
    const id = await newParent();
    for (const table of ["other", "decoy", "heir"]) {
      await owner.query(`INSERT INTO ms_appl_data.${table} VALUES ($1)`, [id]);
    }
    expect(await referenced(id)).toBe(false);
  });

  test("gives NULL for a NULL argument, and refuses an unknown table", async () => {
    expect(await referenced(null)).toBeNull();
    await raised(call("is_parent_record_referenced", "ms_appl", "no", await newParent()), "42P01");
  });
});

test("variant_insensitive ignores case and accents, on a server that has ICU", async () => {
  const equals = (text) =>
    value(db.owner, `SELECT '${text}' = 'resume' COLLATE ms_syst_priv.variant_insensitive`);
  if (await value(db.owner, "SELECT 'i' IN (SELECT collprovider FROM pg_collation)")) {
    expect([await equals("RÉSUMÉ"), await equals("resumes")]).toEqual([true, false]);
  } else {
    await expect(equals("resume")).rejects.toMatchObject({ code: "42704" });
  }
});

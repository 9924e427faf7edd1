import { describe, expect, test } from "vitest";
import { tempFolder } from "../../../test/support/folder.ts";
import {
  checksumOf,
  createBinder,
  decodeText,
  formatMigration,
  formatVersion,
  loadMigrations,
  locate,
  parseMigration,
  parseVersion,
} from "./index.ts";

const NAME = "shop.01.00.000.000000.000.sql";

function content(statements, version = "1.0.0") {
  const defaults = { kind: "plain", line: 1, column: 1 };
  return {
    type: "shop",
    version: parseVersion(version),
    transaction: true,
    runAs: "migrator",
    perInstance: false,
    sections: [
      { file: "shop/a b.sql", statements: statements.map((s) => ({ ...defaults, ...s })) },
    ],
  };
}

const sample = content([
  { sql: "SELECT '\n-- msdb:statement line=9\n';", line: 3, column: 5 },
  { sql: "COPY t FROM stdin;", kind: "copy", data: "1\tcafé\n-- msdb:source x\n", line: 7 },
  { sql: "SELECT 2;", line: 12, joined: true },
]);

describe("the file", () => {
  test("reads back whole, also when SQL looks like a mark", () => {
    expect(parseMigration(NAME, formatMigration(sample))).toMatchObject(sample);
  });

  test("has a checksum that is fixed, and blind to where statements stand", () => {
    expect(checksumOf(sample)).toMatchInlineSnapshot(
      `"sha256:ee0dd6a33453c1f680c7d784316fb759a16b19bc7992308645861f29372ee514"`,
    );
    const moved = content([{ sql: "SELECT 1;", line: 40 }]);
    expect(checksumOf(moved)).toBe(checksumOf(content([{ sql: "SELECT 1;" }])));
  });

  test.each([
    ["an edit", (text) => text.replace("SELECT 2", "SELECT 3"), /checksum does not match/],
    ["an addition", (text) => `${text}DROP TABLE t;\n`, /belongs to no statement/],
    ["a cut", (text) => text.slice(0, text.indexOf("café")), /ends in the middle/],
    ["no header", () => "", /no header/],
    ["a newer format", (text) => text.replace("format 1", "format 3"), /Upgrade msdb/],
  ])("is refused after %s", (_, change, message) => {
    expect(() => parseMigration(NAME, change(formatMigration(sample)))).toThrow(message);
  });

  test.each([
    ["a byte-order mark", (text) => Buffer.from(`\ufeff${text}`)],
    ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("is the same with %s", async (_, encode) => {
    const folder = tempFolder({ [`shop/${NAME}`]: encode(formatMigration(sample)) });
    expect(await loadMigrations(folder, "shop")).toMatchObject([{ checksum: checksumOf(sample) }]);
  });

  test("is refused in Windows-1252, by line", () => {
    const bytes = Buffer.from("SELECT 1;\nSELECT 'café';", "latin1");
    expect(() => decodeText(bytes, "a.sql")).toThrow(/a.sql:2: .*not UTF-8/);
  });
});

describe("the folder", () => {
  test("skips what is no migration, and takes MuseBMS's files", async () => {
    const folder = tempFolder({
      [`shop/${NAME}`]: formatMigration(sample),
      "shop/shop.01.01.000.0000MS.000.eex.sql": "DO $$ BEGIN END $$; -- end",
      ...Object.fromEntries(
        [".DS_Store", "README.md", `${NAME}~`, `${NAME}.bak`, `.#${NAME}`, `._${NAME}`].map(
          (name) => [`shop/${name}`, "x"],
        ),
      ),
    });
    const migrations = await loadMigrations(folder, "shop");
    expect(migrations.map((m) => [formatVersion(m.version), m.legacy])).toEqual([
      ["1.0.0", false],
      ["1.1.0+MS.0", true],
    ]);
  });

  test("reports misnamed, renamed and doubled files together", async () => {
    const folder = tempFolder({
      "shop/001_init.sql": "SELECT 1;",
      "shop/shop.01.00.000.000000.000.eex.sql": "SELECT 1;",
      [`shop/${NAME}`]: formatMigration(sample),
      "shop/shop.02.00.000.000000.000.sql": formatMigration(sample),
    });
    const { errors } = await loadMigrations(folder, "shop").catch((error) => error);
    expect(errors.map(({ kind }) => kind)).toEqual([
      "misnamed_file",
      "duplicate_version",
      "damaged_file",
    ]);
  });

  test("says to build when it is missing", async () => {
    await expect(loadMigrations(tempFolder(), "shop")).rejects.toThrow(/msdb build/);
  });
});

describe("binding", () => {
  const binder = (sql, bindings) =>
    createBinder(parseMigration(NAME, formatMigration(content([{ sql }]))), bindings);

  test("is one pass over every form", () => {
    const sql =
      "x_<%= a %> <%= ident(b) %> <%=literal(c)%> <%%= a %> <% <%= ms_migration_version %>";
    expect(binder(sql, { a: "v1", b: 'B"', c: "<%= a %>'$&" }).bind(sql)).toBe(
      String.raw`x_v1 "B""" E'<%= a %>''\u0024&' <%= a %> <% 1.0.0`,
    );
  });

  test("reports all missing and unfit values, without showing them", () => {
    const sql = "<%= a %> <%= constructor %> <%= ms_owner %> <%= ident(c) %>";
    const bind = () => binder(sql, { a: "a; DROP TABLE t", ms_owner: "user", c: "x".repeat(64) });
    expect(bind).toThrow(/4 errors.*literal\(a\).*"constructor".*lower-case.*63 bytes/s);
    expect(bind).not.toThrow(/DROP TABLE/);
  });

  test("leads a place in bound SQL back to the source", () => {
    const sql = "SELECT <%= literal(a) %>,\n '😀é', oops;";
    const { bind, sourceOffset } = binder(sql, { a: "a much longer text than its placeholder" });
    const offset = sourceOffset(sql, bind(sql).indexOf("oops"));
    expect(locate("a.sql", sql, offset, { line: 10, column: 3 })).toMatchObject({
      line: 11,
      column: 8,
      caret: 7,
    });
  });
});

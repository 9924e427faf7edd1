import { describe, expect, test } from "vitest";
import { contentsOf, mistakesOf, PLANS, plan, project, statementsOf } from "../../test/project.ts";
import { buildMigrations, lintMigrations, releaseMigrations } from "../index.ts";

const UP = "INSERT INTO notes VALUES (1);";
const DOWN = "DELETE FROM notes;";
const GOOSE = `-- +goose Up\n${UP}\n-- +goose Down\n${DOWN}\n`;

const projectOf = (sql, more = "") =>
  project({ [PLANS]: plan("1.0.0", ["a.sql"], more), "a.sql": sql });
const sqlOf = async (source) => (await statementsOf(source)).map(({ sql }) => sql);
const warningsOf = async (sql, more = "") =>
  (await buildMigrations(projectOf(sql, more).options)).warnings.map(({ message }) => message);

test.each([
  ["-- +goose Up", "-- +goose Down"],
  ["--+goose up", "--\t+goose   DOWN  "],
  ["-- migrate:up", "--migrate:down transaction:false"],
  ["-- +migrate Up", "-- +migrate Down notransaction"],
  ["-- Up Migration", "  ---- down  migration ----"],
  ["", "---- create above / drop below ----"],
  ["-- // add a note", "-- //@UNDO"],
  ["# --- !Ups", "# --- !Downs"],
  ["-- !Ups", "-- !Downs"],
  ["-- atlas:txtar\n-- migration.sql --", "-- down.sql --"],
  ["-- +micrate Up", "-- +micrate Down"],
  ["-- ==== UP ====", "-- ==== DOWN ===="],
])("only the up half of %j and %j is built, with a warning", async (up, down) => {
  const source = `${up}\r\n${UP}\r\n${down}\r\n${DOWN}\r\n`;
  expect(await sqlOf(source)).toEqual([UP]);
  expect(await warningsOf(source)).toEqual([expect.stringContaining(down.trim())]);
});

test.each([
  `-- migrate:up\n${UP.slice(0, -1)}\n-- migrate:down\n${DOWN}`,
  `-- Down Migration\n${DOWN}\n-- Up Migration\n${UP}`,
  `-- +goose Up\n-- +goose StatementBegin\n${UP}\n-- +goose StatementEnd\n-- +goose Down\nit's no SQL`,
  `-- migrate:up\nBEGIN;\n${UP}\nCOMMIT;\n-- migrate:down\nBEGIN;\n${DOWN}\nCOMMIT;`,
])("the up half is found in %j", async (source) => {
  expect(await sqlOf(source)).toEqual([UP]);
});

test("each of several up halves is built, on its own lines", async () => {
  const pair = `-- migrate:up\n${UP}\n-- migrate:down\n-- 🙂\n${DOWN}\n`;
  expect((await statementsOf(pair + pair)).map(({ line }) => line)).toEqual([2, 7]);
});

test.each([
  "SELECT '\n-- +goose Down\n';",
  "DO $$ BEGIN\n-- migrate:down\nEND $$;",
  "/*\n-- +migrate Down\n*/",
  "COPY t FROM stdin;\n-- +goose Down\n\\.",
  "-- Down migration: none",
  "-- We removed the -- +goose Down mark",
])("%j holds no mark", async (text) => {
  expect(await sqlOf(`${text}\n${UP}`)).toContain(UP);
  expect(await warningsOf(`${text}\n${UP}`)).toEqual([]);
});

test.each([
  "-- +goose NO TRANSACTION",
  "--+goose no transaction",
  "-- migrate:up transaction:false",
  "-- +migrate Up notransaction",
  "---- tern: disable-tx ----",
  "-- atlas:txmode none",
  "--changeset ann:1 runInTransaction:false",
  "--! no-transaction",
  "-- no-transaction",
  "-- transactional: false",
])("%j is named unless the plan obeys it", async (mark) => {
  expect(await warningsOf(`${mark}\n${UP}`)).toEqual([
    expect.stringMatching(/^a.sql:1: .*Set transaction = false/),
  ]);
  expect(await warningsOf(`${mark}\n${UP}`, "transaction = false")).toEqual([]);
});

test("goose's variables are named, and an empty down half is not", async () => {
  expect(await warningsOf(`-- +goose ENVSUB ON\n${UP}\n-- +goose Down\n-- none`)).toEqual([
    expect.stringContaining("environment variables"),
  ]);
});

describe("a released source with a down half", () => {
  async function release(sql) {
    const made = projectOf(sql);
    await buildMigrations(made.options);
    await releaseMigrations(made.options);
    return made;
  }

  test("keeps a migration that holds both halves, and lint says so", async () => {
    // Older versions took the marks for plain comments.
    const { options, folder, write } = await release(GOOSE.replaceAll("+goose", "plain"));
    const before = contentsOf(folder);
    write({ "a.sql": GOOSE });
    expect(await buildMigrations(options)).toMatchObject({ stale: false, warnings: [] });
    expect(contentsOf(folder)).toEqual(before);
    expect((await lintMigrations(options)).findings).toMatchObject([
      { rule: "down-half", version: "1.0.0", location: { file: "a.sql", line: 3 } },
    ]);
    write({ "a.sql": `-- msdb:ignore-file down-half\n${GOOSE}` });
    expect((await lintMigrations(options)).findings).toEqual([]);
  });

  test("may lose a down half that was never built, but not its mark alone", async () => {
    const { options, write } = await release(GOOSE);
    expect((await lintMigrations(options)).findings).toEqual([]);
    write({ "a.sql": UP });
    expect((await buildMigrations(options)).stale).toBe(false);
    write({ "a.sql": UP + DOWN });
    expect(await mistakesOf(buildMigrations(options))).toMatchObject([{ kind: "edited_release" }]);
  });
});

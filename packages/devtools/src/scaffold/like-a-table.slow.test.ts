import fc from "fast-check";
import type pg from "pg";
import { beforeAll, describe, expect, it } from "vitest";
import { serverProject } from "../../test/scaffold-project.ts";
import { queriesOn } from "../../test/scaffold-queries.ts";
import { scaffoldResource } from "../regenerate/index.ts";
import { scaffoldMigration } from "./index.ts";

const settings = {
  seed: Number(process.env.MSDB_TEST_SEED ?? 1),
  numRuns: Number(process.env.MSDB_TEST_RUNS ?? 20),
};

/** What a delete does to the rows that refer to the deleted row, and the plain table's clause. */
const KINDS = {
  restrict: "REFERENCES plain_restrict",
  cascade: "REFERENCES plain_cascade ON DELETE CASCADE",
  set_null: "REFERENCES plain_set_null ON DELETE SET NULL",
  soft: "",
};

const declaration = (kind: string) => `
  name = "staff_${kind}"
  soft_delete = ${kind === "soft"}
  [attributes]
  id = { type = "integer", primary_key = true }
  team = "integer"
  done = { type = "boolean", default = false }
  score = { type = "numeric", default = 0, constraints = { min = 0 } }
  nudges = { type = "integer", default = 0, read_only = true }
  ${kind === "soft" ? 'boss_id = "integer"' : `[belongs_to]\nboss = { table = "staff_${kind}", on_delete = "${kind}" }`}`;

/** Both tables get a trigger that updates the other rows of a team. */
const tables = (kind: string, reference: string) => `
  CREATE TABLE plain_${kind} (
    id int PRIMARY KEY, team int, done bool DEFAULT false, score numeric DEFAULT 0 CHECK (score >= 0),
    nudges int DEFAULT 0, boss_id int ${reference});
  GRANT ALL ON plain_${kind} TO <%= ms_appusr %>;
  CREATE TRIGGER nudge AFTER UPDATE ON plain_${kind}
    FOR EACH ROW WHEN (NEW.done <> OLD.done) EXECUTE FUNCTION nudge();
  CREATE TRIGGER nudge AFTER UPDATE ON ms_appl_data.staff_${kind}
    FOR EACH ROW WHEN (NEW.done <> OLD.done) EXECUTE FUNCTION nudge();
  CREATE FUNCTION reset_${kind}() RETURNS void LANGUAGE sql SECURITY DEFINER
    AS 'DELETE FROM plain_${kind}; DELETE FROM ms_appl_data.staff_${kind}';`;

const NUDGE = `CREATE FUNCTION nudge() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  EXECUTE format('UPDATE %s SET nudges = nudges + 1 WHERE team = $1 AND id <> $2', TG_RELID::regclass)
    USING NEW.team, NEW.id;
  RETURN NULL; END $$;`;

const id = fc.integer({ min: 1, max: 6 });
const boss = fc.option(id, { freq: 3 });
const condition = fc.oneof(
  fc.constantFrom("true", "done", "NOT done", "team = 0", "score < 2", "boss_id IS NULL"),
  id.map((n) => `id = ${n}`),
  id.map((n) => `id >= ${n}`),
);
const assignment = fc.oneof(
  fc.constantFrom("done = true", "done = NOT done", "score = score + 1", "score = score - 1"),
  boss.map((n) => `boss_id = ${n}`),
);
const values = (bosses: Array<number | null>, first: number) =>
  bosses.map((n, index) => `(${first + index}, ${index % 2}, ${index % 3}, ${n})`).join(", ");

/** `$t` stands for the table or the view. */
const firstRows = fc
  .array(boss, { minLength: 6, maxLength: 6 })
  .map((bosses) => `INSERT INTO $t (id, team, score, boss_id) VALUES ${values(bosses, 1)}`);
const change = fc.oneof(
  fc.tuple(assignment, condition).map(([set, where]) => `UPDATE $t SET ${set} WHERE ${where}`),
  condition.map((where) => `DELETE FROM $t WHERE ${where}`),
  condition.map((where) => `DELETE FROM $t USING generate_series(1, 2) WHERE ${where}`),
  condition.map(
    (where) =>
      `UPDATE $t SET score = score + 1, done = NOT done FROM generate_series(1, 2) WHERE ${where}`,
  ),
);

let db: pg.Pool;
const { rows, race } = queriesOn(() => db);

beforeAll(async () => {
  const project = await serverProject();
  const files = Object.fromEntries(
    Object.keys(KINDS).map((kind) => [`${kind}.toml`, declaration(kind)]),
  );
  project.write(files);
  await scaffoldResource({ cwd: project.cwd, files: Object.keys(files) });
  const [source = ""] = (await scaffoldMigration({ cwd: project.cwd, name: "plain" })).files;
  const sql =
    NUDGE +
    Object.entries(KINDS)
      .map(([kind, reference]) => tables(kind, reference))
      .join("");
  project.write({ [source.slice(project.cwd.length + 1)]: sql });
  db = await (await project.provision("twins"))("appusr");
});

describe.each(Object.keys(KINDS))("a view with %s deletes", (kind) => {
  const [table, view] = [`plain_${kind}`, `ms_appl.staff_${kind}`];
  const on = (target: string, sql: string) => `${sql.replace("$t", target)} RETURNING id`;
  const summary = (outcome) => outcome.code ?? outcome.rows.map((row) => row.id).sort();
  const run = (target: string, sql: string) => db.query(on(target, sql)).then(summary, summary);
  const contents = (target: string) =>
    rows(`SELECT id, team, done, score, nudges, boss_id FROM ${target} ORDER BY id`);

  async function expectSame(sql: string) {
    expect(await run(view, sql), sql).toEqual(await run(table, sql));
    expect(await contents(view), sql).toEqual(await contents(table));
  }

  it("gives what a table gives, statement by statement", async () => {
    const statements = fc.array(change, { minLength: 3, maxLength: 6 });
    const property = fc.asyncProperty(firstRows, statements, async (first, others) => {
      await db.query(`SELECT reset_${kind}()`);
      for (const sql of [first, ...others]) await expectSame(sql);
    });
    await fc.assert(property, settings);
  });

  it("ends a race as a table does, or fails with 40001 and changes nothing", async () => {
    const property = fc.asyncProperty(firstRows, change, change, async (start, first, second) => {
      await db.query(`SELECT reset_${kind}()`);
      await expectSame(start);
      const raceOn = (target: string) =>
        race(on(target, first), on(target, second)).then(summary, summary);
      const outcome = await raceOn(view);
      if (outcome === "40001") await run(table, first);
      else {
        const expected = await raceOn(table);
        // A table tests a CHECK before it waits, and so can fail on a row that it would skip.
        fc.pre(expected !== "23514" || outcome === expected);
        expect(outcome).toEqual(expected);
      }
      expect(await contents(view)).toEqual(await contents(table));
    });
    await fc.assert(property, settings);
  });
});

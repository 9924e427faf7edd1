import { randomInt } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { join, posix } from "node:path";
import { buildMigrations } from "@msdb/builder";
import MarkdownIt from "markdown-it";
import { beforeAll, describe, expect, test } from "vitest";
import { tempFolder } from "../../../../test/support/folder.ts";
import { adminUrl, query } from "../../../../test/support/server.ts";
import { documentedProject, readSite } from "../../test/documented-schema.ts";
import { writeSchemaDocs } from "./schema-docs.ts";

const { app, cwd } = documentedProject();
const server = { env: { MSDB_URL: adminUrl() } };
const options = { ...server, cwd, format: "markdown", bindings: { region: "north" } } as const;
let pages: Record<string, string>;

beforeAll(async () => {
  const result = await writeSchemaDocs(options);
  expect(result).toMatchObject({ version: "1.1.0", out: join(cwd, "schema-docs", app) });
  pages = readSite(result.out);
  expect(Object.keys(pages).sort()).toEqual(result.files.toSorted());
});

describe("the pages", () => {
  test.for([
    ["tables/farm.crops", "What is sown.\n\n**General Usage**\n\n* Set `name` first."],
    [
      "tables/farm.crops",
      "| `name` | `text` | unique | As on the seed packet.<br>Rhubarb counts too. |",
    ],
    ["tables/farm.crops", "[`farm.season[]`](../types/farm.season.md)"],
    ["tables/farm.crops", "`FOREIGN KEY (field_id) REFERENCES farm.fields(id)`"],
    ["tables/farm.crops", "ON farm.crops USING btree (field_id) WHERE name IS NOT NULL`"],
    ["tables/farm.crops", "farm.touch()` | [`touch`](../routines/farm.touch.md)"],
    ["tables/farm.crops", "[`appusr`](../contexts/appusr.md) | `SELECT, DELETE`"],
    ["tables/farm.crops", "[`reporting`](../contexts/reporting.md) | `SELECT, UPDATE (name)`"],
    [
      "tables/farm.crops",
      "| `for_<ms_appusr>` | `FOR SELECT USING (CURRENT_USER <> '<ms_owner>'::name)`",
    ],
    ["tables/farm.fields", "primary key · `GENERATED ALWAYS AS IDENTITY`"],
    ["tables/farm.fields", "`DEFAULT 'north'::text`"],
    ["tables/farm.fields", "`DEFAULT '<ms_instance> in <ms_database>'::text`"],
    ["tables/farm.fields", 't0 |o--o{ t0 : "parent_id"'],
    ["tables/farm.fields", 't0 ||--o{ t1 : "field_id"'],
    ["tables/farm.fields", 't1 |o--o| t0 : "main_crop_id"'],
    ["tables/farm.harvests", "Partitioned by: `RANGE (day)`\n- Partitions: [`harvests_rest`]"],
    ["views/farm.crop_names", "Reads: [`crops`](../tables/farm.crops.md)"],
    ["views/farm.crop_count", "materialized view"],
    ["routines/farm.yield", "## `yield(crop integer)`"],
    ["routines/farm.yield", "## `yield(crop text)`\n\nBy name."],
    ["routines/farm.yield", "Security: `definer`\n\n### Grants\n\nOnly the owner has access."],
    ["routines/farm.total", "aggregate"],
    ["routines/public.uuid_generate_v7", "msdb component: `core`"],
    ["types/farm.season", "| `spring` |\n| `autumn` |"],
    ["types/farm.hectares", "Based on: `numeric NOT NULL`"],
    ["types/farm.spot", "| `y` | `integer` |"],
    ["types/farm.span", "Range of: `double precision`"],
    ["sequences/farm.tickets", "Start: `100`"],
    ["contexts/appusr", "[`farm`](../schemas/farm.md) | schema | `USAGE`"],
    ["index", "`pg_trgm`"],
  ])("%s has %s", ([page, text]) => {
    expect(pages[`${page}.md`]).toContain(text);
  });

  test("leave out the ledger, extensions' objects and what PostgreSQL adds by itself", () => {
    expect(Object.keys(pages).join()).not.toMatch(
      /msdb|similarity|_seq|multirange|routines\/farm.span/,
    );
  });

  test("list the application's objects before those of components", () => {
    const [own, components] = pages["index.md"].split("## From msdb's components");
    expect(own).toContain("public.barns");
    expect(own).not.toMatch(/ms_syst|uuid_generate_v7/);
    expect(components).toContain("ms_syst_priv");
    expect(pages["schemas/public.md"]).toMatch(/barns.*From msdb's components.*uuid_generate_v7/s);
  });

  test("link only to each other, and hold no markup from names or comments", () => {
    const renderer = new MarkdownIt({ html: true, linkify: true });
    for (const [path, text] of Object.entries(pages)) {
      const html = renderer.render(text);
      expect(html).not.toMatch(/<(script|img|!--(?! Generated))|language-mermaid">(?!erDiagram)/);
      expect(html.match(/<h1>/g)).toHaveLength(1);
      for (const [, href] of html.matchAll(/<a href="([^"]*)"/g)) {
        expect(Object.keys(pages)).toContain(posix.join(posix.dirname(path), href));
      }
    }
  });
});

test("built files alone give the same bytes as the sources", async () => {
  expect(existsSync(join(cwd, "migrations"))).toBe(false);
  await buildMigrations({ source: join(cwd, "database"), destination: join(cwd, "migrations") });
  rmSync(join(cwd, "database"), { recursive: true });
  const { out } = await writeSchemaDocs({ ...options, out: "again" });
  expect(readSite(out)).toEqual(pages);
});

test("an earlier version removes the pages of later objects", async () => {
  const result = await writeSchemaDocs({ ...options, to: "1.0.x" });
  expect(result).toMatchObject({ version: "1.0.0", removed: ["tables/public.barns.md"] });
});

describe("the scratch datastore", () => {
  const projectOf = (sql: string) =>
    tempFolder({
      "database/only.sql": sql,
      "database/buildplans.tiny.toml":
        '[[build_plan]]\nversion = "1.0.0"\nload_files = ["only.sql"]',
    });
  const leftOf = (database: string, role: string) =>
    query(
      adminUrl(),
      "SELECT FROM pg_database WHERE datname = $1 UNION ALL SELECT FROM pg_roles WHERE rolname = $2",
      [database, role],
    );

  test("is dropped after a success", async () => {
    // Backwards, so that the names survive into the page.
    const cwd = projectOf(`DO $$ BEGIN EXECUTE format('CREATE VIEW v AS SELECT %L::text',
      reverse(current_database() || ' ' || current_user)); END $$;`);
    const { out } = await writeSchemaDocs({ ...server, cwd, format: "markdown" });
    const [, backwards] = /'(\w+ \w+)'/.exec(readSite(out)["views/public.v.md"]);
    const [database, role] = [...backwards].reverse().join("").split(" ");
    expect(await leftOf(database, role)).toEqual([]);
  });

  test("is dropped after a failure, which names the source line and writes nothing", async () => {
    const cwd = projectOf("\nDO $$ BEGIN RAISE '[% %]', current_database(), current_user; END $$;");
    const error = await writeSchemaDocs({ ...server, cwd }).catch((thrown) => thrown);
    expect(error.context).toMatchObject({ file: "only.sql", line: 2 });
    const [, database, role] = /\[(\w+) (\w+)\]/.exec(error.message);
    expect(await leftOf(database, role)).toEqual([]);
    expect(existsSync(join(cwd, "schema-docs"))).toBe(false);
  });

  test("is dropped after an interruption", async () => {
    const controller = new AbortController();
    const key = randomInt(2 ** 31);
    const cwd = projectOf(`SELECT pg_advisory_xact_lock(8, ${key}); SELECT pg_sleep(600);`);
    const result = writeSchemaDocs({ ...server, cwd, signal: controller.signal }).catch((e) => e);
    // Another role's statement is hidden from the admin, but its locks are not.
    const sleeper = () =>
      query(
        adminUrl(),
        `SELECT datname, usename FROM pg_locks JOIN pg_stat_activity USING (pid)
         WHERE locktype = 'advisory' AND classid = 8 AND objid = $1`,
        [key],
      );
    await expect.poll(sleeper, { timeout: 60_000 }).toHaveLength(1);
    const [{ datname, usename }] = await sleeper();
    controller.abort();
    expect(await result).toMatchObject({ kind: "aborted" });
    expect(await leftOf(datname, usename)).toEqual([]);
  });
});

test.for([
  [{ bindings: {} }, "missing_binding"],
  [{ to: "9.0.0" }, "unknown_target"],
  [{ application: "other" }, "unknown_application"],
  [{ format: "constructor" }, "invalid_option"],
  [{ out: "" }, "invalid_option"],
])("refuses %o", async ([mistake, kind]) => {
  await expect(writeSchemaDocs({ ...options, ...mistake })).rejects.toMatchObject({ kind });
});

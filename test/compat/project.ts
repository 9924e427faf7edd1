import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeFiles } from "../support/folder.ts";
import { query } from "../support/server.ts";

export const COMPONENTS = "core comments enums hierarchy instance network_rules crud".split(" ");

export function componentItem(name: string, version: string): string {
  return `{ type = "component", name = "${name}", version = "${version}" }`;
}

const FIRST_FILES = {
  "msdb.toml": `
[migrate]
lock_timeout = "2s"

[application.shop]
provision = "clone"
bindings = { region = "eu", tier = "basic" }
contexts.appusr = { pool_size = 3, settings = { statement_timeout = "60s" } }
contexts.reporting = { pool_size = 1 }
`,
  "database/buildplans.shop.toml": `
[[build_plan]]
version = "1.0.0"
load_files = [
  ${COMPONENTS.map((name) => componentItem(name, "1.0.0")).join(",\n  ")},
  "shop/notes.sql",
]
`,
  "database/shop/notes.sql": `
CREATE TABLE notes (body text NOT NULL, region text NOT NULL DEFAULT '<%= region %>');
CREATE TABLE visits (id int GENERATED ALWAYS AS IDENTITY);
GRANT SELECT, INSERT, DELETE ON notes, visits TO <%= ms_appusr %>;
GRANT SELECT ON notes TO <%= ms_reporting %>;
`,
  "database/buildplans.legacy.toml": `
[[build_plan]]
version = "1.0.0"
load_files = ["legacy/invoices.sql"]
`,
  "database/legacy/invoices.sql": "CREATE TABLE invoices (total int);",
  "farm.toml": `
name = "farm"
optimistic_lock = true

[attributes]
name = { type = "text", required = true, unique = true, constraints = { max_length = 80 } }
`,
};

const LATER_FILES = {
  // The note "wait" keeps this migration running, so that a test can meet it halfway.
  "database/shop/pinned.sql": `
DO $$ BEGIN
  WHILE EXISTS (SELECT FROM notes WHERE body = 'wait') LOOP PERFORM pg_sleep(0.05); END LOOP;
END $$;
CREATE TABLE pins (tier text DEFAULT '<%= tier %>');
INSERT INTO notes (body) VALUES ('migrated');
`,
  "database/shop/notes_by_body.sql": "CREATE INDEX CONCURRENTLY notes_by_body ON notes (body);",
  "database/legacy/paid.sql": "ALTER TABLE invoices ADD COLUMN paid boolean;",
  "spring.toml": `
application = "shop"

[[stage]]
name = "canary"
select = { names = ["acme"] }
steps = [
  { type = "migrate" },
  { type = "sql", sql = "INSERT INTO notes (body) VALUES ('backfilled')" },
  { type = "check", sql = "SELECT NOT EXISTS (SELECT FROM notes WHERE body = 'broken')", reason = "A note is broken." },
]

[[stage]]
name = "rest"
`,
};

/** The instances of `shop` that are in service. One name does not fit into an identifier. */
export const TENANTS = ["acme", "globex", "Müller & Söhne"];

/**
 * Makes a project on the embedded server, with one of everything that users store, and gives each
 * tenant's URL. The rollout `spring` has halted on acme's note "broken".
 */
export async function makeProject(folder: string, { cli }): Promise<Record<string, string>> {
  writeFiles(folder, FIRST_FILES);
  await cli("scaffold resource farm.toml --app shop");
  await cli("scaffold enum crop_kinds grain fruit --app shop");
  await cli("build");
  await cli("release");

  await cli("type create premium --pool-size appusr=2 --app shop");
  await cli(["instance", "create", ...TENANTS, "dormant", "--app", "shop", "--owner", "holding"]);
  await cli("instance bind globex tier=gold");
  await cli("instance rotate globex");
  await cli("instance suspend dormant --reason unpaid");
  const urls = {};
  for (const name of TENANTS) {
    urls[name] = (await cli(["instance", "url", name])).url;
    await query(urls[name], "INSERT INTO notes (body) VALUES ($1)", [`of ${name}`]);
    await query(urls[name], "INSERT INTO ms_appl.farm (name) VALUES ('Hill')");
  }
  await adoptDatabase(folder, cli);

  writeFiles(folder, LATER_FILES);
  addPlan(folder, "shop", 'version = "1.1.0"\nload_files = ["shop/pinned.sql"]');
  addPlan(
    folder,
    "shop",
    'version = "1.2.0"\ntransaction = false\nload_files = ["shop/notes_by_body.sql"]',
  );
  await cli("build");
  await cli("release");
  addPlan(folder, "legacy", 'version = "1.1.0"\nload_files = ["legacy/paid.sql"]');
  await cli("build");

  await query(urls.acme, "INSERT INTO notes (body) VALUES ('broken')");
  await cli("rollout start spring.toml", { exitCode: 1 });
  return urls;
}

async function adoptDatabase(folder: string, cli): Promise<void> {
  const admin = embeddedUrl(folder, "postgres");
  await query(admin, "CREATE ROLE books_owner; GRANT books_owner TO admin");
  await query(admin, "CREATE DATABASE books OWNER books_owner");
  await query(
    embeddedUrl(folder, "books"),
    "SET ROLE books_owner; CREATE TABLE invoices (total int); INSERT INTO invoices VALUES (42)",
  );
  await cli("instance adopt books --database books --at 1.0.0 --app legacy");
}

export function addPlan(folder: string, application: string, plan: string): void {
  const file = join(folder, `database/buildplans.${application}.toml`);
  appendFileSync(file, `\n[[build_plan]]\n${plan}\n`);
}

/** A database of the project's embedded server, as its admin or as `postgres`. */
export function embeddedUrl(folder: string, database: string, login = "admin"): string {
  const { port, passwords } = JSON.parse(readFileSync(join(folder, ".msdb/server.json"), "utf8"));
  const password = login === "admin" ? passwords.admin : passwords.superuser;
  return `postgres://${login}:${encodeURIComponent(password)}@127.0.0.1:${port}/${database}`;
}

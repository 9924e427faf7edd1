import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { tempFolder } from "../../../test/support/folder.ts";
import { uniqueName } from "../../../test/support/server.ts";

export const HOSTILE_NAME = `../<img src=x onerror="hit()">|\`'%% \n# é`;

export const HOSTILE_COMMENT = [
  "</script><script>hit()</script><img src=x onerror=hit()> &lt; [link](javascript:hit())",
  "# Heading",
  "![image](http://localhost/x.png) <http://localhost> www.localhost | cell |",
  "```mermaid\nflowchart\n```",
  "<!-- never closed",
].join("\n\n");

const hostile = quoteIdentifier(HOSTILE_NAME);

/** One of everything that the pages show. */
const FIRST = `
CREATE SCHEMA farm;
COMMENT ON SCHEMA farm IS 'Fields and what grows on them.';
GRANT USAGE ON SCHEMA farm TO <%= ms_appusr %>;
CREATE TYPE farm.season AS ENUM ('spring', 'autumn');
CREATE DOMAIN farm.hectares AS numeric NOT NULL CONSTRAINT positive CHECK (VALUE > 0);
CREATE TYPE farm.spot AS (x int, y int);
CREATE TYPE farm.span AS RANGE (subtype = float8);
CREATE SEQUENCE farm.tickets START 100;

CREATE TABLE farm.fields (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  parent_id int REFERENCES farm.fields,
  area farm.hectares,
  region text DEFAULT <%= literal(region) %>,
  tenant text DEFAULT '<%= ms_instance %> in <%= ms_database %>'
);
CREATE TABLE farm.crops (
  id int PRIMARY KEY,
  field_id int NOT NULL REFERENCES farm.fields,
  name text UNIQUE,
  seasons farm.season[]
);
ALTER TABLE farm.fields ADD main_crop_id int UNIQUE REFERENCES farm.crops;
COMMENT ON TABLE farm.crops IS E'What is sown.\\n\\n**General Usage**\\n\\n* Set \`name\` first.';
COMMENT ON COLUMN farm.crops.name IS E'As on the seed packet.\\n\\nRhubarb counts too.';
CREATE INDEX crops_by_field ON farm.crops (field_id) WHERE name IS NOT NULL;
GRANT DELETE, SELECT ON farm.crops TO <%= ms_appusr %>;
GRANT SELECT, UPDATE (name) ON farm.crops TO <%= ms_reporting %>;
ALTER TABLE farm.crops ENABLE ROW LEVEL SECURITY;
CREATE POLICY "for_<%= ms_appusr %>" ON farm.crops FOR SELECT
  TO <%= ms_reporting %>, <%= ms_appusr %> USING (current_user <> '<%= ms_owner %>');

CREATE TABLE farm.harvests (day date, crop_id int REFERENCES farm.crops) PARTITION BY RANGE (day);
CREATE TABLE farm.harvests_rest PARTITION OF farm.harvests DEFAULT;
CREATE VIEW farm.crop_names AS SELECT name FROM farm.crops;
CREATE MATERIALIZED VIEW farm.crop_count AS SELECT count(*) FROM farm.crops;

CREATE FUNCTION farm.yield(crop int) RETURNS int LANGUAGE sql STABLE AS 'SELECT 1';
CREATE FUNCTION farm.yield(crop text) RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 2';
COMMENT ON FUNCTION farm.yield(text) IS 'By name.';
REVOKE ALL ON FUNCTION farm.yield(text) FROM PUBLIC;
CREATE AGGREGATE farm.total(int) (sfunc = int4pl, stype = int);
CREATE FUNCTION farm.touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER touched BEFORE UPDATE ON farm.crops FOR EACH ROW EXECUTE FUNCTION farm.touch();

CREATE TABLE farm."Crops" ();
CREATE SCHEMA ${hostile};
CREATE TABLE ${hostile}.${hostile} (${hostile} int PRIMARY KEY REFERENCES farm.crops);
COMMENT ON TABLE ${hostile}.${hostile} IS ${quoteLiteral(HOSTILE_COMMENT)};
COMMENT ON COLUMN ${hostile}.${hostile}.${hostile} IS ${quoteLiteral(HOSTILE_COMMENT)};`;

/** An unbuilt project with two versions. It needs the binding `region`. */
export function documentedProject(second = "CREATE TABLE public.barns (id int);") {
  const app = uniqueName("app");
  const cwd = tempFolder({
    "msdb.toml": `[application.${app}]
      extensions = ["pg_trgm"]
      contexts.reporting = { login = false }`,
    "database/first.sql": FIRST,
    "database/second.sql": second,
    [`database/buildplans.${app}.toml`]: `[[build_plan]]
      version = "1.0.0"
      load_files = [{ type = "component", name = "core", version = "1.0.0" }, "first.sql"]
      [[build_plan]]
      version = "1.1.0"
      load_files = ["second.sql"]`,
  });
  return { app, cwd };
}

/** The texts of all files below a folder, by path. */
export function readSite(folder: string): Record<string, string> {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(
    files.map((file) => [file.slice(folder.length + 1), readFileSync(file, "utf8")]),
  );
}

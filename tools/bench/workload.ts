import type { Files } from "../support/files.ts";

const TABLES = 35;
const FUNCTIONS = 150;
const COLUMNS = 12;

/** 400 sources of about 900 KB together: 35 tables, 35 views, 150 functions, comments and grants. */
export function generateSchema(schema = "app"): Files {
  const files: Files = {};
  const add = (name: string, sql: string): void => {
    files[`${schema}/${name}.sql`] = `${sql.replace(/^ {4}/gm, "").trim()}\n`;
  };
  add("schema", `CREATE SCHEMA ${schema};\nGRANT USAGE ON SCHEMA ${schema} TO <%= ms_appusr %>;`);
  const tables = numbers(TABLES).map((number) => `${schema}.table_${number}`);
  for (const [index, table] of tables.entries()) {
    add(`tables/${index}`, tableSql(table, tables[index - 1] ?? table));
    add(`tables/${index}_comments`, commentsSql("TABLE", table));
    add(`tables/${index}_indexes`, `CREATE INDEX ON ${table} (parent_id);`);
    add(`views/${index}`, viewSql(table));
    add(`views/${index}_comments`, commentsSql("VIEW", `${table}_view`));
  }
  for (const number of numbers(FUNCTIONS)) {
    const table = tables[number % TABLES] as string;
    add(`functions/${number}`, functionSql(`${schema}.function_${number}`, table));
  }
  for (const [index, table] of tables.entries()) {
    add(`grants/${index}`, `GRANT SELECT, INSERT, UPDATE ON ${table}_view TO <%= ms_appusr %>;`);
    add(`checks/${index}`, `ALTER TABLE ${table} ADD CHECK (name <> '');`);
  }
  for (const [index, table] of tables.slice(0, 4).entries()) {
    add(`seeds/${index}`, `INSERT INTO ${table} (name) SELECT n FROM generate_series(1, 20) n;`);
  }
  return files;
}

export function planOf(version: string, files: readonly string[]): string {
  return `[[build_plan]]\nversion = "${version}"\nload_files = ${JSON.stringify(files)}\n`;
}

function numbers(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}

function eachColumn(text: (column: string) => string, separator = "\n"): string {
  return numbers(COLUMNS)
    .map((number) => text(`field_${number}`))
    .join(separator);
}

function prose(subject: string): string {
  return (
    `Describes ${subject} for the people who maintain it. The application sets the value when a ` +
    "record is made, and reports read it afterwards. An empty value means that nobody knows it yet."
  );
}

function tableSql(table: string, parent: string): string {
  return `
    CREATE TABLE ${table} (
      id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      parent_id bigint REFERENCES ${parent},
      name text NOT NULL UNIQUE,
      ${eachColumn((column) => `${column} text`, ",\n      ")},
      created_at timestamptz NOT NULL DEFAULT now()
    );
    REVOKE ALL ON ${table} FROM PUBLIC;`;
}

function viewSql(table: string): string {
  return `
    CREATE VIEW ${table}_view AS
    SELECT id, name, ${eachColumn(String, ", ")} FROM ${table} WHERE name <> 'hidden';`;
}

function commentsSql(kind: string, name: string): string {
  return `COMMENT ON ${kind} ${name} IS '${prose(name)}';
    ${eachColumn((column) => `COMMENT ON COLUMN ${name}.${column} IS '${prose(column)}';`)}`;
}

function functionSql(name: string, table: string): string {
  const step = (column: string): string => `
      -- Keeps the stored value of ${column} unless the caller names a new one.
      IF p_values ? '${column}' THEN
        IF length(p_values ->> '${column}') > 200 THEN
          RAISE EXCEPTION 'The value is too long.' USING COLUMN = '${column}';
        END IF;
        UPDATE ${table} SET ${column} = p_values ->> '${column}' WHERE id = p_id;
      END IF;`;
  return `
    CREATE FUNCTION ${name}(p_id bigint, p_values jsonb) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog AS $$
    BEGIN${eachColumn(step, "")}
    END $$;
    REVOKE EXECUTE ON FUNCTION ${name} FROM PUBLIC;
    GRANT EXECUTE ON FUNCTION ${name} TO <%= ms_appusr %>;
    COMMENT ON FUNCTION ${name} IS '${prose(name)}';`;
}

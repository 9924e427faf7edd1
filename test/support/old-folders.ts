const A = "CREATE TABLE a (id int PRIMARY KEY);\n";
const B = "CREATE TABLE b (a int REFERENCES a);\n";
const C = "ALTER TABLE b ADD note text;\n";
const DOWN = "DROP TABLE a;\n";

const marked = (up, down) => (sql) => `${up}\n${sql}\n${down}\n${DOWN}`;
const goose = marked("-- +goose Up", "-- +goose Down");
const dbmate = marked("-- migrate:up", "-- migrate:down");
const sqlMigrate = marked("-- +migrate Up", "-- +migrate Down");
const committed = (sql) => `--! Previous: -\n--! Hash: sha1:0\n\n${sql}`;

/**
 * The same three migrations as each tool keeps them, named so that a wrong order shows. `ids` are
 * their old ids, and `history` makes the tool's table with the first `count` of them applied.
 */
export const OLD_FOLDERS = {
  flyway: {
    files: { "z/V1__a.sql": A, "V1_9__b.sql": B, "V01.10.0__c.sql": C, "U1__a.sql": DOWN },
    ids: ["1", "1.9", "1.10"],
    history: (count) =>
      table(
        "flyway_schema_history",
        "installed_rank int PRIMARY KEY, version text, type text DEFAULT 'SQL', success bool DEFAULT true",
        ["1, '1'", "2, '1.9'", "3, '01.10.0'"].slice(0, count),
      ),
  },
  prisma: {
    files: {
      "migrations/migration_lock.toml": 'provider = "postgresql"\n',
      "migrations/0_init/migration.sql": A,
      "migrations/20240101000000_b/migration.sql": B,
      "migrations/3_c/migration.sql": C,
    },
    ids: ["0_init", "20240101000000_b", "3_c"],
    history: (count) =>
      table(
        "_prisma_migrations",
        "migration_name text, finished_at timestamptz, rolled_back_at timestamptz, started_at timestamptz DEFAULT now()",
        [
          "'3_c', NULL, now()",
          ...["0_init", "20240101000000_b", "3_c"]
            .slice(0, count)
            .map((id) => `'${id}', now(), NULL`),
        ],
      ),
  },
  drizzle: {
    files: {
      "meta/_journal.json": JSON.stringify({
        dialect: "postgresql",
        entries: ["0000_z", "0001_y", "0001_x"].map((tag, at) => ({ tag, when: 1700 + at })),
      }),
      "0000_z.sql": A,
      "0001_y.sql": B,
      "0001_x.sql": "SELECT 1--> statement-breakpoint\nALTER TABLE b ADD note text",
    },
    ids: ["1700", "1701", "1702"],
    history: (count) =>
      `CREATE SCHEMA drizzle; ${table(
        "drizzle.__drizzle_migrations",
        "created_at bigint, id serial PRIMARY KEY, hash text",
        ["1700", "1701", "1702"].slice(0, count),
      )}`,
  },
  dbmate: {
    files: { "01_a.sql": dbmate(A), "10_b.sql": dbmate(B), "9_c.sql": dbmate(C) },
    ids: ["01", "10", "9"],
    history: (count) =>
      table(
        "schema_migrations",
        "version varchar PRIMARY KEY",
        ["'01'", "'10'", "'9'"].slice(0, count),
      ),
  },
  goose: {
    files: { "001_a.sql": goose(A), "9_b.sql": goose(B), "10_c.sql": goose(C), "3_x_test.go": "" },
    ids: ["1", "9", "10"],
    history: (count) =>
      table("goose_db_version", "version_id bigint, is_applied bool, id serial PRIMARY KEY", [
        ...["0", "1", "9", "10"].map((id) => `${id}, true`),
        ...["1", "9", "10"].slice(count).map((id) => `${id}, false`),
      ]),
  },
  "sql-migrate": {
    files: { "9-a.sql": sqlMigrate(A), "10-b.sql": sqlMigrate(B), "!c.sql": sqlMigrate(C) },
    ids: ["9-a.sql", "10-b.sql", "!c.sql"],
    history: (count) =>
      table(
        "gorp_migrations",
        "id text PRIMARY KEY, applied_at timestamptz",
        ["'9-a.sql'", "'10-b.sql'", "'!c.sql'"].slice(0, count),
      ),
  },
  "golang-migrate": {
    files: { "001_a.up.sql": A, "001_a.down.sql": DOWN, "9_b.up.sql": B, "10_c.up.sql": C },
    ids: ["1", "9", "10"],
    history: (count) =>
      table("schema_migrations", "version bigint PRIMARY KEY, dirty bool", [
        `${[1, 9, 10][count - 1]}, false`,
      ]),
  },
  diesel: {
    files: {
      "00000000000000_a/up.sql": A,
      "00000000000000_a/down.sql": DOWN,
      "20200101000000_b/up.sql": B,
      "2020-02-01-000000_c/up.sql": C,
    },
    ids: ["00000000000000", "20200101000000", "20200201000000"],
    history: (count) =>
      table(
        "__diesel_schema_migrations",
        "version varchar(50) PRIMARY KEY",
        ["'00000000000000'", "'20200101000000'", "'20200201000000'"].slice(0, count),
      ),
  },
  sqitch: {
    files: {
      "sqitch.conf": "[core]\n\tengine = pg\n\t# top_dir = nowhere\n\ttop_dir = db\n",
      "db/sqitch.plan": [
        "%syntax-version=1.0.0\n%project=shop\n",
        ...["z/a", "b [z/a]", "@v1", "b [b@v1]"].map(
          (line) => `${line} 2020-01-01T00:00:00Z A <a@example.com> # note`,
        ),
      ].join("\n"),
      "db/deploy/z/a.sql": `\\set ON_ERROR_STOP on\nBEGIN;\n${A}COMMIT;\n`,
      "db/deploy/b@v1.sql": B,
      "db/deploy/b.sql": C,
      "db/revert/b.sql": DOWN,
    },
    ids: ["shop:z/a", "shop:b", "shop:b#2"],
    history: (count) =>
      `CREATE SCHEMA sqitch; CREATE TABLE sqitch.events (event text, change text, project text, committed_at timestamptz);
       ${table(
         "sqitch.changes",
         "project text, change text, committed_at timestamptz DEFAULT clock_timestamp()",
         [...["'shop', 'z/a'", "'shop', 'b'", "'shop', 'b'"].slice(0, count), "'other', 'x'"],
       )}`,
  },
  "graphile-migrate": {
    files: {
      "committed/000001.sql": committed(A),
      "committed/000002-b.sql": committed(B),
      "committed/000003.sql": committed(C),
      "current.sql": "-- Enter migration here\n",
    },
    ids: ["000001.sql", "000002.sql", "000003.sql"],
    history: (count) =>
      `CREATE SCHEMA graphile_migrate; CREATE TABLE graphile_migrate.current (content text);
       ${table(
         "graphile_migrate.migrations",
         "filename text",
         ["'000001.sql'", "'000002.sql'", "'000003.sql'"].slice(0, count),
       )}`,
  },
  numbered: {
    files: { "2_a.sql": A, "2_a_down.sql": DOWN, "2.1_b.sql": B, "10_scale_down.sql": C },
    ids: ["2_a.sql", "2.1_b.sql", "10_scale_down.sql"],
    history: (count) =>
      table(
        "schema_migrations",
        "name text",
        ["'2_a'", "'2.1_b'", "'10_scale_down'"].slice(0, count),
      ),
  },
};

/** The schema after the first `count` migrations. */
export function schemaAt(count) {
  return [A, B, C].slice(0, count).join("");
}

function table(name, columns, rows) {
  return `CREATE TABLE ${name} (${columns}); INSERT INTO ${name} VALUES (${rows.join("), (")});`;
}

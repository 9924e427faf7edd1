// Each function migrates one database from a folder, and gives the number of migrations it applied.
// This is plain JavaScript so that type checks pass without the peers installed.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { resolveBinary } from "dbmate";
import { runner } from "node-pg-migrate";
import pg from "pg";
import Postgrator from "postgrator";

/** The binary itself, without the start-up of npm's Node wrapper. */
export async function dbmate(url, folder) {
  const flags = ["--url", url, "--migrations-dir", folder, "--no-dump-schema", "migrate"];
  const { stdout } = await promisify(execFile)(resolveBinary(), flags, { cwd: folder, env: {} });
  return stdout.match(/^Applied: /gm)?.length ?? 0;
}

export async function nodePgMigrate(databaseUrl, dir) {
  const options = { databaseUrl, dir, direction: "up", migrationsTable: "pgmigrations", log() {} };
  return (await runner(options)).length;
}

export async function postgrator(url, folder) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    const migrator = new Postgrator({
      migrationPattern: `${folder}/*`,
      driver: "pg",
      database: client.database,
      execQuery: (query) => client.query(query),
    });
    return (await migrator.migrate()).length;
  } finally {
    await client.end();
  }
}

import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { contextUrl } from "@msdb/datastore";
import pLimit from "p-limit";
import { type Files, writeTree } from "../../support/files.ts";
import { column, withClient } from "../../support/sql.ts";
import type { Bench } from "../benchmark.ts";
import { installPeers, PEERS } from "../contenders.ts";
import { interleave, type Trial } from "../measure.ts";
import { type Section, spread, times } from "../report.ts";
import { CONCURRENCY, create, tenants, withSite } from "../site.ts";

/** A peer that starts a runtime of its own for each database. */
interface Program {
  name: string;
  isInstalled(): boolean;
  /** Its files for these migrations. */
  files(migrations: readonly string[]): Files;
  migrate(url: URL, folder: string): Promise<unknown>;
}

const run = promisify(execFile);
const runs = (command: string): boolean => spawnSync(command, ["--version"]).status === 0;

const PROGRAMS: Program[] = [
  {
    name: "Liquibase",
    isInstalled: () => runs("java"),
    files: (migrations) => ({
      "changelog.sql": `--liquibase formatted sql\n${migrations.map((sql, n) => `--changeset bench:${n}\n${sql}\n`).join("")}`,
    }),
    migrate: ({ host, pathname, username, password }, cwd) =>
      run("bash", [join(PEERS, "node_modules/liquibase/dist/liquibase/liquibase"), "update"], {
        cwd,
        env: {
          PATH: process.env.PATH,
          LIQUIBASE_COMMAND_CHANGELOG_FILE: "changelog.sql",
          LIQUIBASE_COMMAND_URL: `jdbc:postgresql://${host}${pathname}?sslmode=disable`,
          LIQUIBASE_COMMAND_USERNAME: username,
          LIQUIBASE_COMMAND_PASSWORD: password,
        },
      }),
  },
  {
    name: "Sqitch",
    isInstalled: () => runs("sqitch"),
    files: (migrations) => ({
      "sqitch.conf": "[core]\nengine = pg\n[user]\nname = bench\nemail = bench@example.com\n",
      "sqitch.plan": `%project=bench\n\n${migrations.map((_, n) => `change_${n} 2020-01-01T00:00:00Z bench <bench@example.com>\n`).join("")}`,
      ...Object.fromEntries(migrations.map((sql, n) => [`deploy/change_${n}.sql`, sql])),
    }),
    migrate: ({ host, pathname, username, password }, cwd) =>
      run("sqitch", ["deploy", `db:pg://${username}@${host}${pathname}`], {
        cwd,
        env: { PATH: process.env.PATH, HOME: cwd, SQITCH_PASSWORD: password },
      }),
  },
];

const COLUMNS =
  "SELECT attname FROM pg_attribute WHERE attrelid = 'notes'::regclass AND attname ~ '^added_'";

export function programs({ folder, sizes }: Bench): Promise<Section> {
  installPeers();
  const installed = PROGRAMS.filter((program) => program.isInstalled());
  const count = sizes.databasesForPrograms;
  return withSite(folder, async (site) => {
    await site.release("CREATE TABLE notes (id integer PRIMARY KEY);");
    const urls = await site.withFleet(async (fleet) => {
      const requests = tenants("tenant", count);
      await create(fleet, requests);
      const datastores = requests.map(({ name }) => fleet.getInstanceDatastoreOptions(name));
      return (await Promise.all(datastores)).map((datastore) => contextUrl(datastore, "migrator"));
    });
    let added = 0;
    const smallMigration = (): string => `ALTER TABLE notes ADD COLUMN added_${added++} text;`;
    const trials = installed.map((program): Trial => {
      const migrations: string[] = [];
      const own = join(site.folder, program.name);
      return () => {
        migrations.push(smallMigration());
        writeTree(own, program.files(migrations));
        return site.timePerDatabase(count, () =>
          pLimit(CONCURRENCY).map(urls, (url) => program.migrate(new URL(url), own)),
        );
      };
    });
    // A program's first run creates its ledger, and is not counted.
    for (const trial of trials) await trial(0);
    const [msdb, ...others] = await interleave(sizes.rounds, [
      () => site.timeMigration(smallMigration(), count),
      ...trials,
    ]);
    for (const url of urls) {
      assert.equal((await withClient(url, (client) => column(client, COLUMNS))).length, added);
    }
    const names = ["msdb", ...installed.map(({ name }) => name)];
    return {
      title: "Liquibase and Sqitch",
      note:
        `One \`ADD COLUMN\` on ${count} databases, ${CONCURRENCY} at once. Each program is started ` +
        "once for each database. Liquibase is left out without `java`, and Sqitch without `sqitch`.",
      table: [
        ["Contender", "ms per database", "Against msdb"],
        ...[msdb, ...others].map((timing, index) => [
          names[index] ?? "",
          spread(timing),
          times(timing.median / msdb.median),
        ]),
      ],
      targets: [],
    };
  });
}

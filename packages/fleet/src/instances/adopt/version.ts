import {
  compareVersions,
  formatVersion,
  type Migration,
  resolveTarget,
  tryParseVersion,
  type Version,
} from "@msdb/migration";
import type pg from "pg";
import { AdoptionError } from "./errors.ts";
import { importedVersion, readOldHistory } from "./imported-version.ts";

/** MuseBMS's ledger, and msdb's own, which comes with the restored dump of an instance. */
const LEDGERS = {
  muse: { table: "ms_syst_db.migrations", column: "migration_version" },
  own: { table: "msdb.migrations", column: "version" },
};

export interface FoundVersion {
  version: string;
  fromMuse: boolean;
}

export async function findVersion(
  client: pg.Client,
  migrations: readonly Migration[],
  at: string | undefined,
): Promise<FoundVersion> {
  const muse = await readLedger(client, LEDGERS.muse);
  const own = await readLedger(client, LEDGERS.own);
  const recorded = own.length > 0 ? newestOf(own, migrations) : undefined;
  const given = at === undefined ? undefined : formatVersion(resolveTarget(migrations, at));
  if (recorded && given && recorded !== given) {
    refuse(
      `It holds a ledger of msdb's at ${recorded}, and not at ${given}. Leave out the option \`at\`.`,
    );
  }
  const fromMuse = muse.length > 0;
  if (recorded) return { version: recorded, fromMuse };
  const old = await readOldHistory(client, migrations);
  if (given) return { version: given, fromMuse };
  const isImported = !fromMuse && migrations.some(({ imported }) => imported);
  return {
    version: isImported ? importedVersion(old, migrations) : newestOf(muse, migrations),
    fromMuse,
  };
}

/** The admin runs no tenant's code, so it reads only a plain table, and under no policy. */
async function readLedger(
  client: pg.Client,
  { table, column }: typeof LEDGERS.muse,
): Promise<string[]> {
  await client.query("SET search_path = pg_catalog; SET row_security = off");
  const found = await client.query(
    "SELECT FROM pg_class WHERE oid = to_regclass($1) AND relkind = 'r'",
    [table],
  );
  if (found.rowCount === 0) return [];
  const { rows } = await client.query(`SELECT ${column} AS version FROM ONLY ${table}`);
  return rows.map((row) => String(row.version));
}

function newestOf(entries: readonly string[], migrations: readonly Migration[]): string {
  const parse = (entry: string): Version =>
    tryParseVersion(entry) ??
    refuse(`Its ledger lists "${entry}", which is no version. Give one with the option \`at\`.`);
  const applied = entries.map(parse).sort(compareVersions).map(formatVersion);
  const newest =
    applied.at(-1) ??
    refuse(
      "It has no MuseBMS ledger, and the migrations do not come from `msdb import`. Say which version it is at, with the option `at`.",
    );
  const built = migrations.map(({ version }) => formatVersion(version));
  if (!built.includes(newest))
    refuse(`Its ledger is at ${newest}, which this build lacks. Build that version first.`);
  const gaps = built
    .slice(0, built.indexOf(newest))
    .filter((version) => !applied.includes(version));
  if (gaps.length === 0) return newest;
  return refuse(
    `Its ledger is at ${newest}, but lacks ${gaps.join(", ")}. Apply that first, or count it as applied by giving ${newest} as the option \`at\`.`,
  );
}

function refuse(message: string): never {
  throw new AdoptionError("unknown_version", message);
}

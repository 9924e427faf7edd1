import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import type pg from "pg";

/** Rows of a system catalog, with every value as the server's text. */
export type RawRows = Pick<pg.QueryArrayResult<Array<string | null>>, "fields" | "rows">;

export interface RawCatalog {
  /** In the order of the given roles. Null for a role that does not exist. */
  roleOids: Array<string | null>;
  tables: RawRows[];
}

/** Everything that `initdb` makes has a lower OID. An untyped literal spares the search for an operator. */
const USER_MADE = ">= '16384'";

const PUBLIC_OID = 2200;
const PG_CLASS_OID = 1259;

const rowsOf = (catalog: string, key = "oid"): string =>
  `SELECT * FROM ${catalog} WHERE ${key} ${USER_MADE}`;

/** These can hold an object that depends on nothing, which pg_depend does not list. */
const ALWAYS = {
  pg_namespace: "SELECT * FROM pg_namespace",
  pg_extension: "SELECT * FROM pg_extension",
  pg_default_acl: "SELECT * FROM pg_default_acl",
  pg_foreign_data_wrapper: "SELECT * FROM pg_foreign_data_wrapper",
  pg_publication: "SELECT * FROM pg_publication",
  pg_cast: rowsOf("pg_cast"),
};

/** The catalogs that say more about the objects of another catalog. */
const DETAILS: Readonly<Record<string, string[]>> = {
  pg_class: [
    `${rowsOf("pg_attribute", "attrelid")} AND attnum > '0'`,
    rowsOf("pg_index", "indexrelid"),
    "SELECT * FROM pg_inherits",
    "SELECT * FROM pg_sequence",
    "SELECT * FROM pg_partitioned_table",
    "SELECT * FROM pg_foreign_table",
  ],
  pg_type: ["SELECT * FROM pg_enum", rowsOf("pg_range", "rngtypid")],
  pg_proc: [rowsOf("pg_aggregate", "aggfnoid")],
  pg_ts_config: [rowsOf("pg_ts_config_map", "mapcfg")],
};

const AS_TEXT = { getTypeParser: () => (text: string) => text };

/**
 * Reads the catalog rows of all that was made in a database. Each statement reads one catalog and
 * calls no function, so a new backend has little to load and to plan.
 */
export async function readRawCatalog(
  client: pg.Client,
  roles: readonly string[],
): Promise<RawCatalog> {
  const oids = roles.map((role) => `to_regrole(${quoteLiteral(quoteIdentifier(role))})::oid`);
  const [own, dependencies, ...always] = await readAll(client, [
    `SELECT oid, to_regclass('msdb.ledger')::oid, ${oids.join(", ")} FROM pg_database WHERE datname = current_database()`,
    `SELECT classid::regclass, refclassid::regclass, * FROM pg_depend WHERE objid ${USER_MADE} OR objid = '${PUBLIC_OID}'`,
    ...Object.values(ALWAYS),
  ]);
  const [database, ledger, ...roleOids] = own?.rows[0] ?? [];
  const used = new Set(dependencies?.rows.flatMap((row) => row.slice(0, 2) as string[]));
  const catalogs = [...used].filter((catalog) => !Object.hasOwn(ALWAYS, catalog)).sort();
  // The comments of `public` and plpgsql count too.
  const [schemas, extensions] = always;
  const builtIn = [schemas, extensions].flatMap((table) => table?.rows.map(([oid]) => oid) ?? []);

  const rest = await readAll(client, [
    `SELECT datdba, datacl, datconnlimit FROM pg_database WHERE oid = '${database}'`,
    `SELECT setrole, setconfig FROM pg_db_role_setting WHERE setdatabase = '${database}'`,
    `SELECT classoid, description FROM pg_shdescription WHERE objoid = '${database}'`,
    // The ledger's comment is the nameplate, which differs in every database and is in no snapshot.
    `${rowsOf("pg_description", "objoid")} AND (objoid <> '${ledger ?? 0}' OR classoid <> '${PG_CLASS_OID}')`,
    `SELECT * FROM pg_description WHERE objoid = ANY ('{${builtIn.join(",")}}')`,
    ...catalogs.flatMap((catalog) => [
      catalog === "pg_user_mapping"
        ? "SELECT umid AS oid, * FROM pg_user_mappings"
        : rowsOf(catalog),
      ...(DETAILS[catalog] ?? []),
    ]),
  ]);
  return { roleOids, tables: [dependencies as RawRows, ...always, ...rest] };
}

async function readAll(client: pg.Client, statements: readonly string[]): Promise<RawRows[]> {
  const text = [
    "SET LOCAL search_path = pg_catalog, pg_temp",
    "SET LOCAL quote_all_identifiers = off",
    ...statements,
  ].join(";\n");
  const results = await client.query({ text, rowMode: "array", types: AS_TEXT });
  return [results].flat().slice(-statements.length);
}

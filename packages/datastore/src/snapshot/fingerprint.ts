import { createHash } from "node:crypto";
import pg from "pg";
import { type RawCatalog, type RawRows, readRawCatalog } from "./raw-catalog.ts";

type Rewrite = (value: string) => string;

/** Columns that change as a database is used. No snapshot shows them. */
const VOLATILE = new Set([
  "relfilenode",
  "relpages",
  "reltuples",
  "relallvisible",
  "relallfrozen",
  "relfrozenxid",
  "relminmxid",
  "relhasindex",
  "relhassubclass",
  "indcheckxmin",
  "atthasmissing",
  "attmissingval",
]);

const { OID, PG_NODE_TREE } = pg.types.builtins;
const [NAME, OID_VECTOR, OID_ARRAY, ACL_ARRAY] = [19, 30, 1028, 1034];

const TEMPORARY_SCHEMA = /^pg_(toast_)?temp_\d+$/;
const NAMED_AFTER_OID = /^(?:pg_toast_|RI_ConstraintTrigger_[ac]_)\d+(?:_index)?$/;
/** Where in its statement's text a node stood. */
const POSITION = /:(?:\w*location|stmt_len|\w*list_start|\w*list_end) \d+/g;
const NUMBER_IN_TREE = /(?<= )(?<!typmod )\d{5,}(?=[ )}])/g;
/** A constant of `regclass`, another such type or an enum is an OID, written in bytes. */
const OID_CONSTANT =
  /(:consttype (?:220[2-6]|24|3734|3769|4089|4191|\d{5,}) [^{}]*:constvalue 4) \[((?: -?\d+){4})[ \d-]*\]/g;

/**
 * A digest of a database's catalog. Two databases of one server with the same digest have the same
 * snapshot, but for the names of `roles`. The reverse need not hold: objects that were made in
 * another order give another digest.
 */
export async function takeFingerprint(
  client: pg.Client,
  roles: readonly string[],
): Promise<string> {
  const catalog = await readRawCatalog(client, roles);
  const tables = catalog.tables.map(withoutTemporarySchemas);
  const rewriteOf = createRewrites({ ...catalog, tables }, roles);
  const hash = createHash("sha256");
  for (const { fields, rows } of tables) {
    const rewrites = fields.map(rewriteOf);
    const lines = rows.map((row) =>
      JSON.stringify(row.map((value, index) => value && rewrites[index]?.(value))),
    );
    hash.update(`${fields.map(({ name }) => name)}\n${lines.sort().join("\n")}\n`);
  }
  return hash.digest("hex");
}

/** They stay when their session has gone. */
function withoutTemporarySchemas(table: RawRows): RawRows {
  const column = table.fields.findIndex(({ name }) => name === "nspname");
  if (column < 0) return table;
  return { ...table, rows: table.rows.filter((row) => !TEMPORARY_SCHEMA.test(row[column] ?? "")) };
}

/** An object's OID becomes its rank, and a role's OID or name becomes its place in `roles`. */
function createRewrites(
  { tables, roleOids }: RawCatalog,
  roles: readonly string[],
): (field: pg.FieldDef) => Rewrite {
  const ranks = rankOids(tables);
  const ofObject: Rewrite = (oid) => ranks.get(oid) ?? oid;
  const ofOid: Rewrite = (oid) =>
    roleOids.includes(oid) ? `@${roleOids.indexOf(oid)}` : ofObject(oid);
  const ofOids: Rewrite = (text) => text.replace(/\d+/g, ofOid);
  const ofRole: Rewrite = (name) => (roles.includes(name) ? `@${roles.indexOf(name)}` : name);
  const ofBytes: Rewrite = (bytes) =>
    ofObject(String(Buffer.from(bytes.trim().split(" ").map(Number)).readUInt32LE()));

  const byType: Readonly<Record<number, Rewrite>> = {
    [OID]: ofOid,
    [OID_VECTOR]: ofOids,
    [OID_ARRAY]: ofOids,
    [NAME]: (name) => (NAMED_AFTER_OID.test(name) ? name.replace(/\d+/, ofObject) : name),
    [ACL_ARRAY]: (acl) => acl.replace(/(?<=[{,/])\w+(?=[=,}])/g, ofRole),
    [PG_NODE_TREE]: (tree) =>
      tree
        .replace(POSITION, "")
        .replace(OID_CONSTANT, (_, constant, bytes) => `${constant} [${ofBytes(bytes)}]`)
        .replace(NUMBER_IN_TREE, ofObject),
  };
  return ({ name, dataTypeID }) => {
    if (VOLATILE.has(name)) return () => "";
    // PostgreSQL 18.7 stamps every column with a pg_attver, which differs between equal databases.
    if (name === "attoptions") return (options) => options.replace(/(?<=[{,]pg_attver=)[^,}]*/, "");
    return byType[dataTypeID] ?? String;
  };
}

function rankOids(tables: readonly RawRows[]): Map<string, string> {
  const oids = tables
    .filter(({ fields }) => fields[0]?.name === "oid")
    .flatMap(({ rows }) => rows.map(([oid]) => Number(oid)))
    .filter((oid) => oid >= 16_384)
    .sort((a, b) => a - b);
  return new Map(oids.map((oid, rank) => [String(oid), `#${rank}`]));
}

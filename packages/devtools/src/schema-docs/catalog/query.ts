import { NEUTRAL_SETTINGS } from "@msdb/datastore";
import { commentOn, grantsIn, idOf, listOf, objectOf, standsAlone } from "./fragments.ts";
import { columnsOf, constraintsWhere, indexesOf, policiesOf, triggersOf } from "./parts.ts";

const DOCUMENTED = "n.nspname !~ '^(pg_|information_schema$|msdb$)'";

const NONE = "'[]'::json";
const NO_PARTS = {
  parameters: "NULL",
  source: "NULL",
  values: NONE,
  columns: NONE,
  constraints: NONE,
  indexes: NONE,
  triggers: NONE,
  policies: NONE,
  parents: NONE,
  reads: NONE,
};

/** The objects of one system catalog, whose row is `o`. */
function objectsIn(
  catalog: string,
  prefix: string,
  fields: Record<string, string>,
  where: string,
): string {
  const identity = {
    id: idOf(catalog, "o.oid"),
    schema: "n.nspname",
    name: `o.${prefix}name`,
    comment: commentOn(catalog, "o.oid"),
  };
  return `SELECT ${objectOf({ ...identity, ...NO_PARTS, ...fields })} AS object
    FROM ${catalog} o JOIN pg_namespace n ON n.oid = o.${prefix}namespace
    WHERE ${DOCUMENTED} AND ${standsAlone(catalog, "o.oid")} AND ${where}`;
}

const RELATIONS = objectsIn(
  "pg_class",
  "rel",
  {
    group: "CASE WHEN o.relkind IN ('v', 'm') THEN 'views' ELSE 'tables' END",
    kind: `CASE WHEN o.relispartition THEN 'partition' ELSE CASE o.relkind
      WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' WHEN 'f' THEN 'foreign table'
      WHEN 'p' THEN 'partitioned table' ELSE 'table' END END`,
    facts: objectOf({
      "Partitioned by": "pg_get_partkeydef(o.oid)",
      Bounds: "pg_get_expr(o.relpartbound, o.oid, true)",
      "Row security": `CASE WHEN o.relrowsecurity THEN
        CASE WHEN o.relforcerowsecurity THEN 'forced' ELSE 'enabled' END END`,
      Persistence: "CASE o.relpersistence WHEN 'u' THEN 'unlogged' END",
      Options: "array_to_string(o.reloptions, ', ')",
    }),
    source: "CASE WHEN o.relkind IN ('v', 'm') THEN pg_get_viewdef(o.oid, true) END",
    columns: columnsOf("o.oid"),
    constraints: constraintsWhere("k.conrelid = o.oid"),
    indexes: indexesOf("o.oid"),
    triggers: triggersOf("o.oid"),
    policies: policiesOf("o.oid"),
    grants: grantsIn("o.relacl", "o.relowner", "o.oid"),
    parents: `ARRAY(SELECT ${idOf("pg_class", "inhparent")} FROM pg_inherits WHERE inhrelid = o.oid)`,
    reads: `ARRAY(SELECT ${idOf("pg_class", "d.refobjid")} FROM pg_rewrite r
      JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
      WHERE r.ev_class = o.oid AND r.ev_type = '1'
        AND d.refclassid = 'pg_class'::regclass AND d.refobjid <> o.oid)`,
  },
  "o.relkind IN ('r', 'p', 'f', 'v', 'm')",
);

const SEQUENCES = objectsIn(
  "pg_class",
  "rel",
  {
    group: "'sequences'",
    kind: "'sequence'",
    facts: `(SELECT ${objectOf({
      Type: "format_type(seqtypid, NULL)",
      Start: "seqstart::text",
      Increment: "seqincrement::text",
      Range: "concat(seqmin, ' to ', seqmax, CASE WHEN seqcycle THEN ', cycling' END)",
    })} FROM pg_sequence WHERE seqrelid = o.oid)`,
    grants: grantsIn("o.relacl", "o.relowner"),
  },
  "o.relkind = 'S'",
);

const ROUTINES = objectsIn(
  "pg_proc",
  "pro",
  {
    group: "'routines'",
    kind: `CASE WHEN o.prokind = 'p' THEN 'procedure' WHEN o.prokind = 'a' THEN 'aggregate'
      WHEN o.prorettype = 'trigger'::regtype THEN 'trigger function' ELSE 'function' END`,
    parameters: "pg_get_function_arguments(o.oid)",
    facts: objectOf({
      Returns: "pg_get_function_result(o.oid)",
      Language: "(SELECT lanname FROM pg_language WHERE oid = o.prolang AND o.prokind <> 'a')",
      Volatility: `CASE WHEN o.prokind = 'f' THEN
        CASE o.provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable' ELSE 'volatile' END END`,
      Security: "CASE WHEN o.prosecdef THEN 'definer' ELSE 'invoker' END",
      Settings: "array_to_string(o.proconfig, '; ')",
    }),
    source: "CASE WHEN o.prokind <> 'a' THEN pg_get_functiondef(o.oid) END",
    grants: grantsIn("coalesce(o.proacl, acldefault('f', o.proowner))", "o.proowner"),
  },
  "true",
);

const TYPES = objectsIn(
  "pg_type",
  "typ",
  {
    group: "'types'",
    kind: `CASE o.typtype WHEN 'e' THEN 'enum' WHEN 'd' THEN 'domain' WHEN 'r' THEN 'range'
      WHEN 'c' THEN 'composite type' ELSE 'type' END`,
    facts: objectOf({
      "Based on": `format_type(nullif(o.typbasetype, 0), o.typtypmod)
        || CASE WHEN o.typnotnull THEN ' NOT NULL' ELSE '' END`,
      Default: "pg_get_expr(o.typdefaultbin, 0, true)",
      "Range of": "(SELECT format_type(rngsubtype, NULL) FROM pg_range WHERE rngtypid = o.oid)",
    }),
    values: "ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = o.oid ORDER BY enumsortorder)",
    columns: columnsOf("o.typrelid"),
    constraints: constraintsWhere("k.contypid = o.oid"),
    grants: grantsIn("coalesce(o.typacl, acldefault('T', o.typowner))", "o.typowner"),
  },
  "o.typisdefined",
);

const CATALOG = objectOf({
  schemas: listOf(
    {
      name: "n.nspname",
      comment: commentOn("pg_namespace", "n.oid"),
      grants: grantsIn("n.nspacl", "n.nspowner"),
    },
    `pg_namespace n WHERE ${DOCUMENTED} AND ${standsAlone("pg_namespace", "n.oid")}`,
  ),
  objects: `(SELECT coalesce(json_agg(object), '[]')
    FROM (${[RELATIONS, SEQUENCES, ROUTINES, TYPES].join(" UNION ALL ")}) objects)`,
  extensions: listOf(
    { name: "e.extname", comment: commentOn("pg_extension", "e.oid") },
    "pg_extension e WHERE e.extname <> 'plpgsql'",
  ),
});

/** Gives an unsorted `Catalog` as JSON text. The statements share one implicit transaction. */
export const CATALOG_QUERY = `
  ${NEUTRAL_SETTINGS}; SET LOCAL quote_all_identifiers = off;
  SELECT ${CATALOG}::text AS catalog`;

import { type CatalogReader, nameOf, roleName, sorted, userMade } from "./select.ts";

const TABLESPACE = nameOf("pg_tablespace", "o.reltablespace");

/** For what belongs to the table `c`, by the column that points to it. */
function partOfTable(catalog: string, table: string, where = "true"): Omit<CatalogReader, "kind"> {
  return {
    catalog,
    from: `${catalog} o JOIN pg_class c ON c.oid = o.${table}`,
    where: `${userMade(`o.${table}`)} AND ${where}`,
    schema: "c.relnamespace",
    parent: ["'pg_class'", "c.oid"],
  };
}

function firing(column: string): string {
  return `CASE ${column} WHEN 'O' THEN 'enabled' WHEN 'D' THEN 'disabled'
          WHEN 'R' THEN 'enabled on replicas' ELSE 'always enabled' END`;
}

const relations: CatalogReader = {
  catalog: "pg_class",
  kind: `CASE o.relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view'
         WHEN 'f' THEN 'foreign table' ELSE 'table' END`,
  from: "pg_class o LEFT JOIN pg_foreign_table f ON f.ftrelid = o.oid",
  where: `${userMade("o.oid")} AND o.relkind IN ('r', 'p', 'v', 'm', 'f')`,
  schema: "o.relnamespace",
  owner: "o.relowner",
  grants: "coalesce(o.relacl, acldefault('r', o.relowner))",
  facts: {
    definition: "CASE WHEN o.relkind IN ('v', 'm') THEN pg_get_viewdef(o.oid) END",
    unlogged: "o.relpersistence = 'u'",
    "partition key": "CASE o.relkind WHEN 'p' THEN pg_get_partkeydef(o.oid) END",
    "partition bound": "pg_get_expr(o.relpartbound, o.oid)",
    parent: `SELECT string_agg(inhparent::regclass::text, ', ' ORDER BY inhseqno)
             FROM pg_inherits WHERE inhrelid = o.oid`,
    "row type": nameOf("pg_type", "o.reloftype"),
    options: sorted("o.reloptions"),
    "TOAST options": sorted("(SELECT reloptions FROM pg_class WHERE oid = o.reltoastrelid)"),
    "row security": "o.relrowsecurity",
    "forced row security": "o.relforcerowsecurity",
    "replica identity": `CASE WHEN o.relkind IN ('r', 'p') THEN CASE o.relreplident
      WHEN 'd' THEN 'default' WHEN 'n' THEN 'nothing' WHEN 'f' THEN 'full' ELSE 'an index' END END`,
    "access method": nameOf("pg_am", "o.relam"),
    tablespace: TABLESPACE,
    server: nameOf("pg_foreign_server", "f.ftserver"),
    "foreign options": sorted("f.ftoptions"),
  },
};

const columns: CatalogReader = {
  catalog: "pg_class",
  kind: "'column'",
  from: `pg_attribute o JOIN pg_class c ON c.oid = o.attrelid JOIN pg_type t ON t.oid = o.atttypid
         LEFT JOIN pg_attrdef d ON d.adrelid = o.attrelid AND d.adnum = o.attnum`,
  where: `${userMade("o.attrelid")} AND o.attnum > 0 AND NOT o.attisdropped
          AND c.relkind IN ('r', 'p', 'v', 'm', 'f', 'c')`,
  oid: "o.attrelid",
  column: "o.attnum",
  schema: "c.relnamespace",
  parent: [
    "CASE c.relkind WHEN 'c' THEN 'pg_type' ELSE 'pg_class' END",
    "CASE c.relkind WHEN 'c' THEN c.reltype ELSE c.oid END",
  ],
  owner: "c.relowner",
  grants: "o.attacl",
  facts: {
    type: "format_type(o.atttypid, o.atttypmod)",
    "not null": "o.attnotnull",
    // A dump gives DEFAULT NULL to a child that lacks its parent's default. Only a domain heeds it.
    default: `CASE WHEN t.typdefaultbin IS NOT NULL OR o.attgenerated <> ''
                     OR NOT starts_with(pg_get_expr(d.adbin, d.adrelid), 'NULL::')
              THEN pg_get_expr(d.adbin, d.adrelid) END`,
    generated: "CASE o.attgenerated WHEN 's' THEN 'stored' WHEN 'v' THEN 'virtual' END",
    identity: "CASE o.attidentity WHEN 'a' THEN 'always' WHEN 'd' THEN 'by default' END",
    collation: nameOf("pg_collation", "nullif(o.attcollation, t.typcollation)"),
    storage: `CASE nullif(o.attstorage, t.typstorage) WHEN 'p' THEN 'plain' WHEN 'e' THEN 'external'
              WHEN 'm' THEN 'main' WHEN 'x' THEN 'extended' END`,
    compression: "CASE o.attcompression WHEN 'p' THEN 'pglz' WHEN 'l' THEN 'lz4' END",
    "statistics target": "nullif(o.attstattarget, -1)",
    // PostgreSQL 18.7 stamps every column with a pg_attver, which differs between equal databases.
    options: sorted("ARRAY(SELECT x FROM unnest(o.attoptions) x WHERE x !~ '^pg_attver=')"),
    "foreign options": sorted("o.attfdwoptions"),
  },
};

const constraints: CatalogReader = {
  // From PostgreSQL 18 a NOT NULL is a constraint too. Its column reports it, as on older servers.
  ...partOfTable(
    "pg_constraint",
    "conrelid",
    `o.contype <> 't' AND (o.contype <> 'n' OR NOT o.convalidated OR o.connoinherit)
     AND (o.contype <> 'f' OR o.conparentid = 0)`,
  ),
  kind: "'constraint'",
  facts: { definition: "pg_get_constraintdef(o.oid)" },
};

const indexes: CatalogReader = {
  catalog: "pg_class",
  kind: "'index'",
  from: "pg_index i JOIN pg_class o ON o.oid = i.indexrelid",
  where: userMade("i.indexrelid"),
  schema: "o.relnamespace",
  parent: ["'pg_class'", "i.indrelid"],
  facts: {
    definition: "pg_get_indexdef(o.oid)",
    valid: "i.indisvalid",
    clustered: "i.indisclustered",
    "replica identity": "i.indisreplident",
    parent: "SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = o.oid",
    "statistics targets": `SELECT string_agg(attnum || ': ' || attstattarget, ', ' ORDER BY attnum)
                           FROM pg_attribute WHERE attrelid = o.oid AND attstattarget >= 0`,
    tablespace: TABLESPACE,
  },
};

const sequences: CatalogReader = {
  catalog: "pg_class",
  kind: "'sequence'",
  from: `pg_sequence s JOIN pg_class o ON o.oid = s.seqrelid
         LEFT JOIN pg_depend d ON d.classid = 'pg_class'::regclass AND d.objid = o.oid
           AND d.refclassid = 'pg_class'::regclass AND d.deptype IN ('a', 'i')`,
  schema: "o.relnamespace",
  owner: "o.relowner",
  grants: "coalesce(o.relacl, acldefault('s', o.relowner))",
  facts: {
    type: "format_type(s.seqtypid, NULL)",
    start: "s.seqstart",
    increment: "s.seqincrement",
    minimum: "s.seqmin",
    maximum: "s.seqmax",
    cache: "s.seqcache",
    cycle: "s.seqcycle",
    unlogged: "o.relpersistence = 'u'",
    column: "(pg_identify_object(d.refclassid, d.refobjid, d.refobjsubid)).identity",
  },
};

const triggers: CatalogReader = {
  // PostgreSQL 14 calls a partition's copy of a trigger internal; later versions do not.
  ...partOfTable(
    "pg_trigger",
    "tgrelid",
    "(NOT o.tgisinternal OR o.tgparentid <> 0 AND o.tgconstraint = 0)",
  ),
  kind: "'trigger'",
  facts: { definition: "pg_get_triggerdef(o.oid)", state: firing("o.tgenabled") },
};

const rules: CatalogReader = {
  ...partOfTable("pg_rewrite", "ev_class", "o.rulename <> '_RETURN'"),
  kind: "'rule'",
  facts: { definition: "pg_get_ruledef(o.oid)", state: firing("o.ev_enabled") },
};

const policies: CatalogReader = {
  ...partOfTable("pg_policy", "polrelid"),
  kind: "'policy'",
  facts: {
    command: `CASE o.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE'
              WHEN 'd' THEN 'DELETE' ELSE 'ALL' END`,
    restrictive: "NOT o.polpermissive",
    USING: "pg_get_expr(o.polqual, o.polrelid)",
    "WITH CHECK": "pg_get_expr(o.polwithcheck, o.polrelid)",
  },
  moreFacts: `SELECT json_object_agg('role ' || ${roleName("r")}, 'included') FROM unnest(o.polroles) r`,
};

const statistics: CatalogReader = {
  ...partOfTable("pg_statistic_ext", "stxrelid"),
  kind: "'statistics object'",
  owner: "o.stxowner",
  facts: { definition: "pg_get_statisticsobjdef(o.oid)", target: "nullif(o.stxstattarget, -1)" },
};

const eventTriggers: CatalogReader = {
  catalog: "pg_event_trigger",
  kind: "'event trigger'",
  owner: "o.evtowner",
  facts: {
    event: "o.evtevent",
    commands: sorted("o.evttags"),
    function: nameOf("pg_proc", "o.evtfoid"),
    state: firing("o.evtenabled"),
  },
};

export const TABLE_READERS: readonly CatalogReader[] = [
  relations,
  columns,
  constraints,
  indexes,
  sequences,
  triggers,
  rules,
  policies,
  statistics,
  eventTriggers,
];

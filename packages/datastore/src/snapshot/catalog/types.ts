import { type CatalogReader, nameOf, sorted, standsAlone, userMade } from "./select.ts";

const types: CatalogReader = {
  catalog: "pg_type",
  kind: "CASE o.typtype WHEN 'd' THEN 'domain' ELSE 'type' END",
  from: "pg_type o LEFT JOIN pg_range r ON r.rngtypid = o.oid",
  where: `${userMade("o.oid")} AND ${standsAlone("pg_type")}`,
  schema: "o.typnamespace",
  owner: "o.typowner",
  grants: "coalesce(o.typacl, acldefault('T', o.typowner))",
  facts: {
    form: `CASE o.typtype WHEN 'e' THEN 'enum' WHEN 'c' THEN 'composite' WHEN 'r' THEN 'range'
           WHEN 'b' THEN 'base' WHEN 'p' THEN 'shell' END`,
    labels: `SELECT string_agg(quote_literal(enumlabel), ', ' ORDER BY enumsortorder)
             FROM pg_enum WHERE enumtypid = o.oid`,
    "base type": "format_type(nullif(o.typbasetype, 0), o.typtypmod)",
    "not null": "o.typnotnull",
    default: "coalesce(pg_get_expr(o.typdefaultbin, 0), o.typdefault)",
    collation: nameOf("pg_collation", "coalesce(r.rngcollation, o.typcollation)"),
    subtype: "r.rngsubtype::regtype",
    "subtype order": nameOf("pg_opclass", "r.rngsubopc"),
    "subtype difference": nameOf("pg_proc", "r.rngsubdiff"),
    multirange: "r.rngmultitypid::regtype",
    representation: `CASE o.typtype WHEN 'b' THEN
      (o.typinput, o.typoutput, o.typreceive, o.typsend, o.typlen, o.typalign, o.typstorage) END`,
  },
};

const domainConstraints: CatalogReader = {
  catalog: "pg_constraint",
  kind: "'constraint'",
  where: `${userMade("o.contypid")} AND o.contype <> 'n'`,
  schema: "o.connamespace",
  parent: ["'pg_type'", "o.contypid"],
  facts: { definition: "pg_get_constraintdef(o.oid)" },
};

const collations: CatalogReader = {
  catalog: "pg_collation",
  kind: "'collation'",
  where: userMade("o.oid"),
  schema: "o.collnamespace",
  owner: "o.collowner",
  // The columns that hold the locale have other names in every second version.
  facts: {
    definition: "to_jsonb(o) - '{oid,collname,collnamespace,collowner,collversion}'::text[]",
  },
};

const conversions: CatalogReader = {
  catalog: "pg_conversion",
  kind: "'conversion'",
  where: userMade("o.oid"),
  schema: "o.connamespace",
  owner: "o.conowner",
  facts: { function: nameOf("pg_proc", "o.conproc"), default: "o.condefault" },
};

const searchDictionaries: CatalogReader = {
  catalog: "pg_ts_dict",
  kind: "'text search dictionary'",
  where: userMade("o.oid"),
  schema: "o.dictnamespace",
  owner: "o.dictowner",
  facts: { template: nameOf("pg_ts_template", "o.dicttemplate"), options: "o.dictinitoption" },
};

const searchConfigurations: CatalogReader = {
  catalog: "pg_ts_config",
  kind: "'text search configuration'",
  where: userMade("o.oid"),
  schema: "o.cfgnamespace",
  owner: "o.cfgowner",
  facts: {
    parser: nameOf("pg_ts_parser", "o.cfgparser"),
    mappings: sorted(`ARRAY(
      SELECT t.alias || ': ' || string_agg(m.mapdict::regdictionary::text, ' ' ORDER BY m.mapseqno)
      FROM pg_ts_config_map m JOIN ts_token_type(o.cfgparser) t ON t.tokid = m.maptokentype
      WHERE m.mapcfg = o.oid GROUP BY t.alias)`),
  },
};

export const TYPE_READERS: readonly CatalogReader[] = [
  types,
  domainConstraints,
  collations,
  conversions,
  searchDictionaries,
  searchConfigurations,
];

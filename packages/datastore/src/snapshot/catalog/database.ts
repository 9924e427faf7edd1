import { type CatalogReader, nameOf, roleName, sorted } from "./select.ts";

/** The options of foreign servers and user mappings hold passwords, so only a digest is read. */
const digest = (options: string): string =>
  `left(encode(sha256(convert_to((${sorted(options)}), 'UTF8')), 'hex'), 8)`;

const database: CatalogReader = {
  catalog: "pg_database",
  kind: "'database'",
  where: "o.datname = current_database()",
  owner: "o.datdba",
  grants: "coalesce(o.datacl, acldefault('d', o.datdba))",
  facts: {
    comment: "shobj_description(o.oid, 'pg_database')",
    "connection limit": "nullif(o.datconnlimit, -1)",
  },
  moreFacts: `
    SELECT json_object_agg(
      'setting ' || split_part(x, '=', 1)
        || CASE s.setrole WHEN 0 THEN '' ELSE ' of ' || ${roleName("s.setrole")} END,
      substr(x, strpos(x, '=') + 1))
    FROM pg_db_role_setting s, unnest(s.setconfig) x WHERE s.setdatabase = o.oid`,
};

const schemas: CatalogReader = {
  catalog: "pg_namespace",
  kind: "'schema'",
  schema: "o.oid",
  parent: ["'pg_namespace'", "NULL"],
  owner: "o.nspowner",
  grants: "coalesce(o.nspacl, acldefault('n', o.nspowner))",
};

/** Its version is the server's choice on the day that it was created, so it is not compared. */
const extensions: CatalogReader = {
  catalog: "pg_extension",
  kind: "'extension'",
  facts: { schema: "o.extnamespace::regnamespace" },
};

const defaultPrivileges: CatalogReader = {
  catalog: "pg_default_acl",
  kind: "'default privileges'",
  schema: "nullif(o.defaclnamespace, 0)",
  owner: "o.defaclrole",
  grants: "o.defaclacl",
};

const foreignDataWrappers: CatalogReader = {
  catalog: "pg_foreign_data_wrapper",
  kind: "'foreign data wrapper'",
  owner: "o.fdwowner",
  grants: "coalesce(o.fdwacl, acldefault('F', o.fdwowner))",
  facts: { handler: nameOf("pg_proc", "o.fdwhandler"), "options digest": digest("o.fdwoptions") },
};

const foreignServers: CatalogReader = {
  catalog: "pg_foreign_server",
  kind: "'server'",
  owner: "o.srvowner",
  grants: "coalesce(o.srvacl, acldefault('S', o.srvowner))",
  facts: {
    wrapper: nameOf("pg_foreign_data_wrapper", "o.srvfdw"),
    "options digest": digest("o.srvoptions"),
  },
};

const userMappings: CatalogReader = {
  catalog: "pg_user_mapping",
  kind: "'user mapping'",
  from: "pg_user_mappings o",
  oid: "o.umid",
  parent: ["'pg_foreign_server'", "o.srvid"],
  facts: { "options digest": digest("o.umoptions") },
};

const publications: CatalogReader = {
  catalog: "pg_publication",
  kind: "'publication'",
  owner: "o.pubowner",
  facts: { options: "to_jsonb(o) - '{oid,pubname,pubowner}'::text[]" },
  // From PostgreSQL 15 the view also has each table's columns and row filter.
  moreFacts: `
    SELECT json_object_agg(format('table %I.%I', t.schemaname, t.tablename),
                           (to_jsonb(t) - '{pubname,schemaname,tablename}'::text[])::text)
    FROM pg_publication_tables t WHERE t.pubname = o.pubname`,
};

export const DATABASE_READERS: readonly CatalogReader[] = [
  database,
  schemas,
  extensions,
  defaultPrivileges,
  foreignDataWrappers,
  foreignServers,
  userMappings,
  publications,
];

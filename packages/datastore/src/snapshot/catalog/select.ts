/** How to read one kind of object from a system catalog. All fields but `catalog` are SQL. */
export interface CatalogReader {
  /** Its row is `o` in the other fields. */
  catalog: string;
  kind: string;
  /** Default: the catalog alone. */
  from?: string;
  where?: string;
  /** Default: `o.oid`. */
  oid?: string;
  /** The column's number, for a column. */
  column?: string;
  /** The schema that it stands in, if any. */
  schema?: string;
  /** The catalog and OID of the object that it is a part of. Default: its schema. */
  parent?: readonly [catalog: string, oid: string];
  owner?: string;
  /** An `aclitem[]`, with the defaults filled in. */
  grants?: string;
  /** A fact that is null is left out. */
  facts?: Readonly<Record<string, string>>;
  /** A JSON object of further facts, whose names vary. */
  moreFacts?: string;
}

/** The same columns for every kind, so that one query reads them all. */
export function selectObjects(reader: CatalogReader): string {
  const { catalog, schema, owner, grants, moreFacts } = reader;
  const [parentCatalog, parentOid] = reader.parent ?? ["'pg_namespace'", schema];
  const facts = Object.entries(reader.facts ?? {}).map(
    ([name, sql]) => `'${name}', (${sql})::text`,
  );
  return `
    SELECT '${catalog}'::regclass::oid AS classid, ${reader.oid ?? "o.oid"} AS objid,
           ${reader.column ?? 0}::int AS objsubid, (${reader.kind})::text AS kind,
           ${schema ?? "NULL"}::oid AS schema,
           (${parentCatalog})::regclass::oid AS parent_classid,
           ${parentOid ?? "NULL"}::oid AS parent_objid,
           ${owner ?? "NULL"}::oid AS owner, ${grants ?? "NULL"}::aclitem[] AS grants,
           json_build_object(${facts.join(", ")}) AS facts,
           (${moreFacts ?? "NULL"})::json AS more_facts
    FROM ${reader.from ?? `${catalog} o`} WHERE ${reader.where ?? "true"}`;
}

/** An array's elements in byte order, for lists whose own order means nothing. */
export function sorted(array: string): string {
  return `SELECT string_agg(x, ', ' ORDER BY x COLLATE "C") FROM unnest(${array}) x`;
}

/** The qualified name of another object; null for the OID 0. */
export function nameOf(catalog: string, oid: string): string {
  return `(pg_identify_object('${catalog}'::regclass, nullif((${oid})::oid, 0), 0)).identity`;
}

export function roleName(oid: string): string {
  return `CASE ${oid} WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(${oid})) END`;
}

/** Everything that `initdb` makes has a lower OID. */
export function userMade(oid: string): string {
  return `${oid} >= 16384`;
}

/** Leaves out what PostgreSQL makes as a part of another object, such as an array type. */
export function standsAlone(catalog: string): string {
  return `NOT EXISTS (SELECT FROM pg_depend d WHERE d.classid = '${catalog}'::regclass
                      AND d.objid = o.oid AND d.objsubid = 0 AND d.deptype = 'i')`;
}

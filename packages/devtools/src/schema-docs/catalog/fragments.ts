// Pieces of the catalog query. Every argument is SQL.

/** A JSON array with one object for each row. */
export function listOf(fields: Record<string, string>, from: string, order?: string): string {
  const ordered = order ? `ORDER BY ${order}` : "";
  return `(SELECT coalesce(json_agg(${objectOf(fields)} ${ordered}), '[]') FROM ${from})`;
}

export function objectOf(fields: Record<string, string>): string {
  const pairs = Object.entries(fields).map(([name, sql]) => `'${name}', ${sql}`);
  return `json_build_object(${pairs.join(", ")})`;
}

/** OIDs are unique only within one system catalog. */
export function idOf(catalog: string, oid: string): string {
  return `'${catalog}/' || nullif(${oid}, 0)`;
}

export function commentOn(catalog: string, oid: string): string {
  return `obj_description(${oid}, '${catalog}')`;
}

export function roleName(oid: string): string {
  return `CASE ${oid} WHEN 0 THEN 'PUBLIC' ELSE pg_get_userbyid(${oid})::text END`;
}

/** Leaves out an extension's objects, and those that are an internal part of another. */
export function standsAlone(catalog: string, oid: string): string {
  return `NOT EXISTS (SELECT FROM pg_depend d
    WHERE (d.classid, d.objid, d.objsubid) = ('${catalog}'::regclass, ${oid}, 0)
      AND d.deptype IN ('e', 'i') AND (d.refclassid, d.refobjid) <> (d.classid, d.objid))`;
}

/** The grants in `acl` and on the columns of `relation`, without the owner's own. */
export function grantsIn(acl: string, owner: string, relation = "0"): string {
  const privileges = `
    SELECT x.grantee, x.privilege_type, x.is_grantable, '' AS columns
    FROM aclexplode(nullif(${acl}, '{}')) x
    UNION
    SELECT x.grantee, x.privilege_type, x.is_grantable,
           ' (' || string_agg(quote_ident(a.attname), ', ' ORDER BY a.attnum) || ')'
    FROM pg_attribute a, aclexplode(nullif(a.attacl, '{}')) x
    WHERE a.attrelid = ${relation} AND NOT a.attisdropped GROUP BY 1, 2, 3`;
  const grantees = `(
    SELECT ${roleName("x.grantee")} AS grantee,
           array_agg(x.privilege_type || x.columns
                       || CASE WHEN x.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END
                     ORDER BY array_position('{SELECT,INSERT,UPDATE,DELETE}', x.privilege_type),
                              x.privilege_type, x.columns COLLATE "C", x.is_grantable) AS privileges
    FROM (${privileges}) x WHERE x.grantee <> ${owner} GROUP BY x.grantee) g`;
  const fields = { grantee: "g.grantee", privileges: "g.privileges" };
  return listOf(fields, grantees);
}

import { DATABASE_READERS } from "./database.ts";
import { ROUTINE_READERS } from "./routines.ts";
import { roleName, selectObjects } from "./select.ts";
import { TABLE_READERS } from "./tables.ts";
import { TYPE_READERS } from "./types.ts";

/**
 * Fixes all that changes how PostgreSQL prints a definition or a value, until the transaction ends.
 * With every name quoted, a definition has the same shape whichever tenant's names are in it.
 */
export const NEUTRAL_SETTINGS = `
  SET LOCAL search_path = pg_catalog, pg_temp; SET LOCAL quote_all_identifiers = on;
  SET LOCAL standard_conforming_strings = on; SET LOCAL bytea_output = hex;
  SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL TimeZone = UTC;
  SET LOCAL extra_float_digits = 3; SET LOCAL lc_monetary = 'C'; SET LOCAL jit = off`;

export interface CatalogRow {
  id: string;
  parent: string | null;
  kind: string;
  name: string;
  in_extension: boolean;
  owner: string | null;
  comment: string | null;
  grants: Record<string, string> | null;
  facts: Record<string, string | null>;
  more_facts: Record<string, string> | null;
}

const READERS = [...DATABASE_READERS, ...TABLE_READERS, ...ROUTINE_READERS, ...TYPE_READERS];

/** The owner's own rights go by that word, so that a change of owner is one difference. */
const GRANTS = `
  SELECT json_object_agg(label, privileges) FROM (
    SELECT 'grant to ' || CASE a.grantee WHEN o.owner THEN 'its owner' ELSE ${roleName("a.grantee")} END
             || CASE a.grantor WHEN o.owner THEN '' ELSE ' by ' || ${roleName("a.grantor")} END AS label,
           string_agg(a.privilege_type || CASE WHEN a.is_grantable THEN ' WITH GRANT OPTION' ELSE '' END,
                      ', ' ORDER BY a.privilege_type COLLATE "C") AS privileges
    FROM aclexplode(nullif(o.grants, '{}')) a GROUP BY a.grantee, a.grantor
  ) g`;

/** One row for each object. The statements share one implicit transaction and one round trip. */
export const CATALOG_QUERY = `
  SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; ${NEUTRAL_SETTINGS};
  WITH objects AS MATERIALIZED (${READERS.map(selectObjects).join(" UNION ALL ")})
  SELECT concat_ws('/', o.classid, o.objid, nullif(o.objsubid, 0)) AS id,
         o.parent_classid || '/' || o.parent_objid AS parent,
         o.kind, (pg_identify_object(o.classid, o.objid, o.objsubid)).identity AS name,
         EXISTS (SELECT FROM pg_depend m WHERE m.deptype = 'e'
                 AND (m.classid, m.objid) = (o.classid, o.objid)) AS in_extension,
         quote_ident(pg_get_userbyid(o.owner)) AS owner, d.description AS comment,
         (${GRANTS}) AS grants, o.facts, o.more_facts
  FROM objects o
  LEFT JOIN pg_namespace n ON n.oid = o.schema
  LEFT JOIN pg_description d ON (d.classoid, d.objoid, d.objsubid) = (o.classid, o.objid, o.objsubid)
  WHERE n.oid IS NULL OR n.nspname !~ '^(pg_|information_schema$|msdb$|ms_syst_db$)'
  ORDER BY o.objsubid`;

import type { SqlClient } from "@msdb/postgres";

/** What the comment on a role says: the datastore that msdb made the role for. */
export interface Mark {
  id: string;
  database: string;
}

export interface MarkedRole extends Mark {
  role: string;
}

const PREFIX = "msdb:1 ";

/** Matches the comment on any role that msdb has made, also for a template or in a later format. */
export const OWN_ROLE_PATTERN = "^(msdb:|Part of msdb_)";

/**
 * The comment that proves a role, and so the database it owns, to be this datastore's. Released
 * versions compare the whole text, so nothing can be added to it.
 */
export function markOf({ id, database }: Mark): string {
  return PREFIX + JSON.stringify({ id, database });
}

/** Gives nothing for a comment that is not a mark. */
export function parseMark(comment: string | null): Mark | undefined {
  if (!comment?.startsWith(PREFIX)) return undefined;
  try {
    const { id, database } = JSON.parse(comment.slice(PREFIX.length));
    return typeof id === "string" && typeof database === "string" ? { id, database } : undefined;
  } catch {
    return undefined;
  }
}

export interface MarkFilter {
  idPrefix?: string;
  database?: string;
  roles?: readonly string[];
}

/** The server's marked roles that match every field of the filter. */
export async function readMarks(
  admin: SqlClient,
  { idPrefix = "", database, roles }: MarkFilter = {},
): Promise<MarkedRole[]> {
  const start = `${PREFIX}{"id":${JSON.stringify(idPrefix).slice(0, -1)}`;
  const end = database === undefined ? "" : `"database":${JSON.stringify(database)}}`;
  const { rows } = await admin.query(
    `SELECT pg_get_userbyid(objoid) AS role, description FROM pg_shdescription
     WHERE classoid = 'pg_authid'::regclass AND starts_with(description, $1) AND right(description, length($2)) = $2
       AND ($3::text[] IS NULL OR objoid IN (SELECT oid FROM pg_roles WHERE rolname = ANY ($3)))`,
    [start, end, roles],
  );
  return rows.flatMap(({ role, description }) => {
    const mark = parseMark(description);
    return mark ? { role, ...mark } : [];
  });
}

/** Every role with this datastore's mark, also the roles of contexts that are no longer listed. */
export async function markedRoles(admin: SqlClient, { id, database }: Mark): Promise<string[]> {
  const marked = await readMarks(admin, { idPrefix: id, database });
  return marked.filter((mark) => mark.id === id).map(({ role }) => role);
}

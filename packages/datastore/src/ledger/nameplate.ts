import { quoteLiteral } from "@msdb/migration";
import { inTransaction, type SqlClient } from "@msdb/postgres";

/**
 * What the registry knows of an instance, kept in the instance's own database as the comment on
 * its ledger. It outlives the registry, so that the instance can be recovered as it was.
 */
export interface Nameplate {
  id: string;
  registry: string;
  name: string;
  owner: string;
  type: string;
  parent: string | null;
  /** Its own bindings, without the secret bindings. */
  bindings: Record<string, string>;
  roles: Record<string, string>;
  keptContexts: string[];
  adoptedAt: string | null;
}

const PREFIX = "msdb:1 ";

const SELECT_NAMEPLATE =
  "SELECT pg_catalog.obj_description(pg_catalog.to_regclass('msdb.ledger'), 'pg_class') AS comment";

export function setNameplate(nameplate: Nameplate): string {
  // In ASCII, because the database's encoding may lack a character of the tenant's name.
  const json = JSON.stringify(nameplate).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `COMMENT ON TABLE msdb.ledger IS ${quoteLiteral(PREFIX + json)}`;
}

/** Leaves a nameplate that is there, which a rename may have written since `nameplate` was read. */
export function addNameplate(client: SqlClient, nameplate: Nameplate): Promise<void> {
  const add = async (): Promise<void> => {
    if (!(await readNameplate(client))) await client.query(setNameplate(nameplate));
  };
  // COMMENT takes the same lock.
  return inTransaction(client, add, ["LOCK TABLE msdb.ledger IN SHARE UPDATE EXCLUSIVE MODE"]);
}

/** A database that an older msdb made has no nameplate. */
export async function readNameplate(client: SqlClient): Promise<Nameplate | undefined> {
  const comment: string | null = (await client.query(SELECT_NAMEPLATE)).rows[0]?.comment;
  try {
    return comment?.startsWith(PREFIX) ? JSON.parse(comment.slice(PREFIX.length)) : undefined;
  } catch {
    return undefined;
  }
}

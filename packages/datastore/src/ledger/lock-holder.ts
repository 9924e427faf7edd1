import { LOCKS } from "@msdb/postgres";
import type { Session } from "./session.ts";

const HOLDER = `
  SELECT l.pid, a.state, pg_catalog.host(a.client_addr) AS address,
    pg_catalog.floor(extract(epoch FROM pg_catalog.now() - a.state_change))::text AS seconds
  FROM pg_catalog.pg_locks l LEFT JOIN pg_catalog.pg_stat_activity a ON a.pid = l.pid
  WHERE l.locktype = 'advisory' AND l.granted AND l.objsubid = 2
    AND (l.classid, l.objid) = (${LOCKS.runner.sql})
    AND l.database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())`;

/** Says who holds the runner lock, as far as the server shows that to this login. */
export async function describeRunner({ client, call }: Session): Promise<string> {
  const [holder] = (await client.query(HOLDER)).rows;
  const facts = [
    holder && `process ${holder.pid}`,
    holder?.address && `from ${holder.address}`,
    holder?.state && `${holder.state} for ${holder.seconds} s`,
  ].filter(Boolean);
  return `Another runner${holder ? ` (${facts.join(", ")})` : ""} is working on "${call.name}"`;
}

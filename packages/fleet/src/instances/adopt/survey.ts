import { type CallOptions, readMarks } from "@msdb/datastore";
import { quoteIdentifier } from "@msdb/migration";
import { holdingLocks, LOCKS, resolveCall, takeLock, withAdmin } from "@msdb/postgres";
import { digestOf } from "@msdb/registry";
import { AdoptionError } from "./errors.ts";
import type { Candidate } from "./options.ts";

/** What the server's shared catalogs say about a database and its owner. */
export interface Survey {
  /** From PostgreSQL 16, CREATEROLE reaches only the roles that it has the ADMIN OPTION on. */
  needsAdminOption: boolean;
  open: boolean;
  openToPublic: boolean;
  /** msdb has made roles for it. */
  marked: boolean;
  admin: { name: string; superuser: boolean; hasOwnersRights: boolean; mayGrantOwner: boolean };
  owner: {
    name: string;
    superuser: boolean;
    createRole: boolean;
    inherits: boolean;
    inAdmin: boolean;
    hasOtherDatabases: boolean;
  };
}

const SURVEY = `
  SELECT modern AS "needsAdminOption", datallowconn AS open,
    has_database_privilege('public', d.oid, 'CONNECT') AS "openToPublic",
    json_build_object('name', a.rolname, 'superuser', a.rolsuper,
      'hasOwnersRights', pg_has_role(o.oid, 'USAGE'),
      'mayGrantOwner', NOT o.rolsuper AND o.oid <> a.oid
        AND (NOT modern OR pg_has_role(o.oid, 'MEMBER WITH ADMIN OPTION'))) AS admin,
    json_build_object('name', o.rolname, 'superuser', o.rolsuper, 'createRole', o.rolcreaterole,
      'inherits', o.rolinherit,
      'inAdmin', NOT o.rolsuper AND o.oid <> a.oid AND pg_has_role(o.oid, a.oid, 'MEMBER'),
      'hasOtherDatabases', EXISTS (SELECT FROM pg_database WHERE datdba = o.oid AND oid <> d.oid)) AS owner
  FROM pg_database d JOIN pg_roles o ON o.oid = datdba JOIN pg_roles a ON a.rolname = current_user,
    LATERAL (SELECT current_setting('server_version_num')::int >= 160000 AS modern) version
  WHERE datname = $1`;

/** Runs `work` while no other adoption has the database.  */
export function withSurvey<Result>(
  candidate: Candidate,
  call: CallOptions,
  work: (survey: Survey) => Promise<Result>,
): Promise<Result> {
  const { server, database } = candidate;
  return withAdmin(server.url, call, (holder) =>
    holdingLocks(holder, async () => {
      await takeLock(holder, LOCKS.adoption(database), resolveCall(call, candidate.name));
      await dropGuest(candidate, call);
      const [facts] = (await holder.query<Omit<Survey, "marked">>(SURVEY, [database])).rows;
      if (!facts)
        throw new AdoptionError("no_database", `The database "${database}" has just been dropped.`);
      const marks = [
        ...(await readMarks(holder, { database })),
        ...(await readMarks(holder, { roles: [facts.owner.name] })),
      ];
      return work({ ...facts, marked: marks.length > 0 });
    }),
  );
}

/**
 * Gives the admin the owner's rights while `work` runs. They come through a role made for the
 * purpose, so that the owner's own members stay as they are, whatever other adoptions do meanwhile.
 */
export async function asGuest<Result>(
  candidate: Candidate,
  { admin, owner, needsAdminOption }: Survey,
  call: CallOptions,
  work: () => Promise<Result>,
): Promise<Result> {
  if (admin.superuser || !admin.mayGrantOwner) return work();
  const guest = guestOf(candidate);
  try {
    await withAdmin(candidate.server.url, call, (client) =>
      client.query(`CREATE ROLE ${guest} IN ROLE ${quoteIdentifier(owner.name)};
                    GRANT ${guest} TO ${quoteIdentifier(admin.name)} ${needsAdminOption ? "WITH INHERIT TRUE" : ""}`),
    );
    return await work();
  } finally {
    await dropGuest(candidate, { ...call, signal: undefined });
  }
}

async function dropGuest(candidate: Candidate, call: CallOptions): Promise<void> {
  await withAdmin(candidate.server.url, call, (admin) =>
    admin.query(`DROP ROLE IF EXISTS ${guestOf(candidate)}`),
  );
}

function guestOf({ database }: Candidate): string {
  return `msdb_adopting_${digestOf(database)}`;
}

import { createHash, randomBytes } from "node:crypto";
import {
  type CallOptions,
  dropDatastore,
  homeOf,
  removeTemplates,
  withAdmin,
} from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";

// What tests make on a server carries its age and its admin in its name, for a later run to read.

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** No test runs for this long, even under a debugger. */
const ABANDONED_MS = 6 * HOUR_MS;

const SCOPE_ROLE = /^msdb_tests1_(\w{8})_(\d+)_\w{16}$/;
const DATABASE_MARK = /^msdb:1 \{"id":"(test1:(\w{8}):(\d+))","database":"(msdb_test_\w{12})"\}$/;

/** A duplicate role, as it is reported to the later and to the simultaneous creator. */
const ROLE_EXISTS = ["42710", "23505"];

/** The names of a new test database. */
export function newIdentity(adminUrl: string): { id: string; database: string; code: string } {
  return {
    id: `test1:${homeOf(adminUrl)}:${Date.now()}`,
    database: `msdb_test_${randomBytes(6).toString("hex")}`,
    code: randomBytes(16).toString("hex"),
  };
}

/** The scope of today's templates of one variant. Within it, a new build evicts the old one. */
export function scopeOf(adminUrl: string, variant: string): string {
  const digest = createHash("sha256").update(variant).digest("hex").slice(0, 16);
  return `msdb_tests1_${homeOf(adminUrl)}_${Math.floor(Date.now() / DAY_MS)}_${digest}`;
}

/**
 * Records a scope as a role without rights, because a template does not tell which scope it is in.
 * Then removes the scopes from before yesterday, and the databases that killed runs have left.
 */
export async function enterScope(
  adminUrl: string,
  scope: string,
  call: CallOptions,
): Promise<void> {
  await withAdmin(adminUrl, call, async (admin) => {
    const { rows } = await admin.query<{ name: string; mark: string | null }>(
      `SELECT rolname AS name, shobj_description(oid, 'pg_authid') AS mark FROM pg_roles
       WHERE rolname ~ '^msdb_tests1_|^msdb_test_.*_owner$'`,
    );
    if (!rows.some(({ name }) => name === scope)) {
      await admin.query(`CREATE ROLE ${quoteIdentifier(scope)} NOLOGIN`).catch((error) => {
        if (!ROLE_EXISTS.includes(sqlStateOf(error) ?? "")) throw error;
      });
    }
    for (const { name, mark } of rows) {
      // What cannot go now is left to a later run, and is no reason to fail this test.
      try {
        if (isOldScope(adminUrl, name)) {
          await removeTemplates(adminUrl, { scope: name }, call);
          await admin.query(`DROP ROLE IF EXISTS ${quoteIdentifier(name)}`);
        } else if (mark) await dropIfAbandoned(adminUrl, mark, call);
      } catch {}
    }
  });
}

function isOldScope(adminUrl: string, role: string): boolean {
  const [, home, day] = SCOPE_ROLE.exec(role) ?? [];
  return home === homeOf(adminUrl) && Date.now() / DAY_MS - Number(day) >= 2;
}

async function dropIfAbandoned(adminUrl: string, mark: string, call: CallOptions): Promise<void> {
  const [, id, home, since, database = ""] = DATABASE_MARK.exec(mark) ?? [];
  if (home !== homeOf(adminUrl) || Date.now() - Number(since) < ABANDONED_MS) return;
  const secret = randomBytes(16).toString("hex");
  await dropDatastore({ adminUrl, secret, id, database, type: "test", name: database }, call);
}

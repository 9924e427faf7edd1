import { createHash, randomBytes } from "node:crypto";
import {
  adminDigest,
  type CallOptions,
  removeTemplates,
  sweepScratch,
  testDatabaseId,
} from "@msdb/datastore";
import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { resolveCall, withAdmin } from "@msdb/postgres";

// What tests make on a server carries its age and its admin in its name, for a later run to read.

const DAY_MS = 86_400_000;

const SCOPE_ROLE = /^msdb_tests1_(\w{8})_(\d+)_\w{16}$/;

/** A duplicate role, as it is reported to the later and to the simultaneous creator. */
const ROLE_EXISTS = ["42710", "23505"];

/** The names of a new test database. */
export function newIdentity(adminUrl: string): { id: string; database: string; code: string } {
  return {
    id: testDatabaseId(adminUrl),
    database: `msdb_test_${randomBytes(6).toString("hex")}`,
    code: randomBytes(16).toString("hex"),
  };
}

/** The scope of today's templates of one variant. Within it, a new build evicts the old one. */
export function scopeOf(adminUrl: string, variant: string): string {
  const digest = createHash("sha256").update(variant).digest("hex").slice(0, 16);
  return `msdb_tests1_${adminDigest(adminUrl)}_${Math.floor(Date.now() / DAY_MS)}_${digest}`;
}

/**
 * Records a scope as a role without rights, because a template does not tell which scope it is in.
 * Then removes the scopes from before yesterday, and sweeps up what killed runs have left.
 */
export async function enterScope(
  adminUrl: string,
  scope: string,
  call: CallOptions,
): Promise<void> {
  await withAdmin(adminUrl, call, async (admin) => {
    const { rows } = await admin.query<{ name: string }>(
      "SELECT rolname AS name FROM pg_roles WHERE starts_with(rolname, 'msdb_tests1_')",
    );
    if (!rows.some(({ name }) => name === scope)) {
      await admin.query(`CREATE ROLE ${quoteIdentifier(scope)} NOLOGIN`).catch((error) => {
        if (!ROLE_EXISTS.includes(sqlStateOf(error) ?? "")) throw error;
      });
    }
    for (const { name } of rows.filter((row) => isOldScope(adminUrl, row.name))) {
      // What cannot go now is left to a later run, and is no reason to fail this test.
      try {
        await removeTemplates(adminUrl, { scope: name }, call);
        await admin.query(`DROP ROLE IF EXISTS ${quoteIdentifier(name)}`);
      } catch {}
    }
  });
  await sweepScratch(adminUrl, resolveCall(call)).catch(() => {});
}

function isOldScope(adminUrl: string, role: string): boolean {
  const [, home, day] = SCOPE_ROLE.exec(role) ?? [];
  return home === adminDigest(adminUrl) && Date.now() / DAY_MS - Number(day) >= 2;
}

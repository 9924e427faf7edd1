import { sqlStateOf } from "@msdb/errors";
import { quoteIdentifier, quoteLiteral } from "@msdb/migration";
import { queryAll } from "@msdb/postgres";
import type pg from "pg";
import type { Call } from "../options.ts";
import { sweepScratch } from "../scratch/sweep.ts";

/**
 * What became of one attempt to make a template. It is the comment of a role that serves no other
 * purpose: roles are seen from every database, and outlast a template that was turned down.
 */
export interface TemplateRecord {
  /** The name of that role. It stands for all that the template was made from. */
  name: string;
  /** Digest of the admin's login and database, and of the scope. */
  scope: string;
  type: string;
  /** Shared by the templates that differ only in their bindings or in where they stop. */
  build: string;
  /** The build's newest version, as in file names. */
  version: string;
  day: string;
  template?: Template;
  /** Why there is no template. */
  reason?: string;
}

export interface Template {
  database: string;
  /** By context. */
  roles: Readonly<Record<string, string> & { owner: string }>;
  /** The comment that its roles had as a scratch datastore. */
  scratchMark: string;
}

export const RECORD_PREFIX = "msdb_template_";
const FORMAT = "msdb-template:1 ";

/** One record by its name, or all of them. */
export async function readRecords(admin: pg.Client, name?: string): Promise<TemplateRecord[]> {
  const { rows } = await admin.query<{ comment: string | null }>(
    `SELECT shobj_description(oid, 'pg_authid') AS comment FROM pg_roles
     WHERE ${name === undefined ? "starts_with(rolname, $1)" : "rolname = $1"}`,
    [name ?? RECORD_PREFIX],
  );
  return rows.flatMap(({ comment }) =>
    comment?.startsWith(FORMAT) ? [JSON.parse(comment.slice(FORMAT.length))] : [],
  );
}

/** In the same transaction, the template stops being a scratch datastore. */
export async function writeRecord(admin: pg.Client, record: TemplateRecord): Promise<void> {
  const role = quoteIdentifier(record.name);
  await queryAll(admin, [
    `CREATE ROLE ${role} NOLOGIN`,
    `COMMENT ON ROLE ${role} IS ${quoteLiteral(FORMAT + JSON.stringify(record))}`,
    ...markRoles(Object.values(record.template?.roles ?? {}), `Part of ${record.name}`),
  ]).catch((error) => {
    // Two processes build at once if the first loses its connection and lock. The first record stands.
    if (!["42710", "23505"].includes(sqlStateOf(error) ?? "")) throw error;
  });
}

/**
 * Turns the templates back into scratch datastores, and sweeps. That needs no lock: PostgreSQL
 * drops no database that is being copied, and no role that still owns a part of a copy.
 */
export async function removeRecords(
  admin: pg.Client,
  adminUrl: string,
  records: readonly TemplateRecord[],
  call: Call,
): Promise<void> {
  for (const { name, template } of records) {
    const { rows } = await admin.query("SELECT rolname FROM pg_roles WHERE rolname = ANY ($1)", [
      Object.values(template?.roles ?? {}),
    ]);
    await queryAll(admin, [
      `DROP ROLE IF EXISTS ${quoteIdentifier(name)}`,
      ...markRoles(
        rows.map((row) => row.rolname),
        template?.scratchMark ?? "",
      ),
    ]);
  }
  await sweepScratch(adminUrl, call);
}

function markRoles(roles: readonly string[], mark: string): string[] {
  return roles.map((role) => `COMMENT ON ROLE ${quoteIdentifier(role)} IS ${quoteLiteral(mark)}`);
}

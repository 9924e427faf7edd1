import { createHash, createHmac } from "node:crypto";
import { encodeVersion, type Migration } from "@msdb/migration";
import { holdingLocks, isProxied, LOCKS, resolveCall, takeLock, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { LEDGER_FORMAT } from "../ledger/schema.ts";
import { withoutAdminOption } from "../lifecycle/admin-rights.ts";
import type { Administration } from "../lifecycle/administer.ts";
import type { Call, CallOptions } from "../options.ts";
import { adminDigest } from "../scratch/ids.ts";
import { usedBindings } from "../scratch/scratch-like.ts";
import { buildTemplate } from "./build-template.ts";
import type { Source } from "./copy.ts";
import { readDatabaseSetup } from "./hand-over-catalog.ts";
import { RECORD_PREFIX, readRecords, removeRecords, type TemplateRecord } from "./records.ts";

export interface TemplateRequest {
  scope: string;
  /** All migrations of the build, and those of them that go into the template. */
  build: readonly Migration[];
  migrations: readonly Migration[];
}

export type Answer = { source: Source } | { reason: string };

/** With bindings of their own, tenants would otherwise get a template each. */
const MOST_TEMPLATES = 8;

export const THROUGH_POOLER =
  "The admin URL leads through a pooler, whose idle sessions block a copy.";

const NO_ADMIN_OPTION =
  "The admin has no ADMIN OPTION on the template's roles. `msdb doctor` prints the grants.";

/** Finds the template on the server, or builds it. One process builds, and the others wait. */
export async function findTemplate(
  administration: Administration,
  request: TemplateRequest,
): Promise<Answer> {
  const { admin, datastore, call } = administration;
  if (await isProxied(admin)) return { reason: THROUGH_POOLER };
  const { rows } = await admin.query("SELECT to_char(current_date, 'YYYY-MM-DD') AS day");
  const wanted = describe(administration, request, rows[0].day);
  const found = await lookUp(admin, wanted.name);
  if (found) return found;

  return inScope(admin, wanted.scope, call, async () => {
    const builtMeanwhile = await lookUp(admin, wanted.name);
    if (builtMeanwhile) return builtMeanwhile;
    const kept = await removeWhere(datastore.adminUrl, call, (each) => isOutdated(each, wanted));
    if (kept.some(({ name }) => name === wanted.name)) return { reason: NO_ADMIN_OPTION };
    const siblings = kept.filter(
      (each) => each.scope === wanted.scope && each.build === wanted.build,
    );
    if (siblings.length >= MOST_TEMPLATES) {
      return {
        reason: `There are templates for ${MOST_TEMPLATES} other sets of bindings already.`,
      };
    }
    await buildTemplate(datastore, request.migrations, wanted, { ...call, onProgress: undefined });
    return (await lookUp(admin, wanted.name)) ?? { reason: "The template was removed." };
  });
}

/** Removes the templates of one scope, or of one datastore type in it. */
export async function removeTemplates(
  adminUrl: string,
  { scope, type }: { scope: string; type?: string },
  options?: CallOptions,
): Promise<void> {
  const digest = scopeDigest(adminUrl, scope);
  const call = resolveCall(options, "the templates");
  const goes = (record: TemplateRecord): boolean =>
    record.scope === digest && (type === undefined || record.type === type);
  await withAdmin(adminUrl, call, (admin) =>
    inScope(admin, digest, call, () => removeWhere(adminUrl, call, goes)),
  );
}

export interface TemplateSurvey {
  /** Of the templates and their records. */
  roles: string[];
  /** The builds whose clones were turned down. */
  refusals: Array<{ type: string; version: string; reason: string }>;
}

/** What a server holds of one scope's templates. It changes nothing. */
export async function surveyTemplates(
  admin: pg.Client,
  adminUrl: string,
  scope: string,
): Promise<TemplateSurvey> {
  const digest = scopeDigest(adminUrl, scope);
  const records = (await readRecords(admin)).filter((record) => record.scope === digest);
  return {
    roles: records.flatMap(rolesOf),
    refusals: records.flatMap(({ type, version, reason }) =>
      reason ? { type, version, reason } : [],
    ),
  };
}

function rolesOf({ name, template }: TemplateRecord): string[] {
  return [name, ...Object.values(template?.roles ?? {})];
}

/** One process at a time builds or removes the templates of a scope. */
function inScope<T>(
  admin: pg.Client,
  scope: string,
  call: Call,
  work: () => Promise<T>,
): Promise<T> {
  return holdingLocks(admin, async () => {
    const busy = "An earlier call is making the template";
    await takeLock(admin, LOCKS.templates(scope), call, { busy });
    return work();
  });
}

async function lookUp(admin: pg.Client, name: string): Promise<Answer | undefined> {
  const [{ template, reason } = {}] = await readRecords(admin, name);
  if (!template) return reason === undefined ? undefined : { reason };
  const setup = await readDatabaseSetup(admin, template.database);
  return setup && { source: { ...template, setup } };
}

/** Returns the records that stay. After a major upgrade, the admin may not drop the older roles. */
function removeWhere(
  adminUrl: string,
  call: Call,
  goes: (record: TemplateRecord) => boolean,
): Promise<TemplateRecord[]> {
  return withAdmin(adminUrl, call, async (admin) => {
    const records = await readRecords(admin);
    const stuck = await withoutAdminOption(admin, records.filter(goes).flatMap(rolesOf));
    const removed = records.filter(
      (record) => goes(record) && !rolesOf(record).some((role) => stuck.includes(role)),
    );
    await removeRecords(admin, adminUrl, removed, call);
    return records.filter((record) => !removed.includes(record));
  });
}

/** During a deployment two builds run side by side, and the older leaves the newer's alone. */
function isOutdated(record: TemplateRecord, wanted: TemplateRecord): boolean {
  if (record.scope !== wanted.scope || record.type !== wanted.type) return false;
  // A record of the wanted name has lost its database.
  if (record.name === wanted.name || record.day < wanted.day) return true;
  return record.build !== wanted.build && record.version <= wanted.version;
}

function describe(
  { datastore, found }: Administration,
  request: TemplateRequest,
  day: string,
): TemplateRecord {
  const { adminUrl, secret, type, contexts, extensions, encoding, locale } = datastore;
  // Keyed with the secret, because every login can read a record and a binding may be a password.
  const digest = (...parts: unknown[]): string =>
    createHmac("sha256", secret).update(JSON.stringify(parts)).digest("hex").slice(0, 24);
  const scope = scopeDigest(adminUrl, request.scope);
  const checksums = request.build.map(({ checksum }) => checksum);
  // The day counts, because a migration may have put the date into a row or a partition's bounds.
  const build = digest(
    type,
    checksums,
    contexts,
    extensions,
    found.serverVersion,
    LEDGER_FORMAT,
    day,
    ...(encoding || locale ? [encoding, locale] : []),
  );
  const bindings = usedBindings(datastore, request.migrations);
  const name = RECORD_PREFIX + digest(scope, build, request.migrations.length, bindings);
  const version = request.build.map((migration) => encodeVersion(migration.version)).at(-1) ?? "";
  return { name, scope, type, build, version, day };
}

function scopeDigest(adminUrl: string, scope: string): string {
  return createHash("sha256")
    .update(`${adminDigest(adminUrl)} ${scope}`)
    .digest("hex")
    .slice(0, 16);
}

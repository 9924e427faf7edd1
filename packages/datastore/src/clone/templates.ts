import { createHash, createHmac } from "node:crypto";
import { encodeVersion, type Migration } from "@msdb/migration";
import { holdingLocks, isProxied, LOCKS, resolveCall, takeLock, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { LEDGER_FORMAT } from "../ledger/schema.ts";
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

/** Finds the template on the server, or builds it. One process builds, and the others wait. */
export async function findTemplate(
  administration: Administration,
  request: TemplateRequest,
): Promise<Answer> {
  const { admin, datastore, call } = administration;
  if (await isProxied(admin)) {
    return { reason: "The admin URL leads through a pooler, whose idle sessions block a copy." };
  }
  const { rows } = await admin.query("SELECT to_char(current_date, 'YYYY-MM-DD') AS day");
  const wanted = describe(administration, request, rows[0].day);
  const found = await lookUp(admin, wanted.name);
  if (found) return found;

  return inScope(admin, wanted.scope, call, async () => {
    const builtMeanwhile = await lookUp(admin, wanted.name);
    if (builtMeanwhile) return builtMeanwhile;
    const kept = await removeWhere(datastore.adminUrl, call, (each) => isOutdated(each, wanted));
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

/** Returns the records that stay. */
function removeWhere(
  adminUrl: string,
  call: Call,
  goes: (record: TemplateRecord) => boolean,
): Promise<TemplateRecord[]> {
  return withAdmin(adminUrl, call, async (admin) => {
    const records = await readRecords(admin);
    await removeRecords(admin, adminUrl, records.filter(goes), call);
    return records.filter((record) => !goes(record));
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
  const { adminUrl, secret, type, contexts, extensions } = datastore;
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

import { sqlStateOf, toError } from "@msdb/errors";
import { findTags, formatVersion, type Migration, quoteIdentifier } from "@msdb/migration";
import { queryAll, withAdmin } from "@msdb/postgres";
import { withSession } from "../connection/sessions.ts";
import type { Datastore } from "../datastore.ts";
import { administer, withOwnerRights } from "../lifecycle/administer.ts";
import { markOf } from "../lifecycle/marks.ts";
import type { Call } from "../options.ts";
import { replay, withScratch } from "../scratch/scratch.ts";
import { namesOf, scratchLike } from "../scratch/scratch-like.ts";
import { INSTANCE, substitution } from "../scratch/stand-ins.ts";
import { compareSnapshots } from "../snapshot/compare.ts";
import { readable } from "../snapshot/describe.ts";
import { mapSnapshot, type Snapshot, takeSnapshot } from "../snapshot/snapshot.ts";
import { copyTemplate } from "./copy.ts";
import { takeDataSnapshot } from "./data-snapshot.ts";
import { type DatabaseSetup, readDatabaseSetup } from "./hand-over-catalog.ts";
import { type Template, type TemplateRecord, writeRecord } from "./records.ts";

type Outcome = Pick<TemplateRecord, "template" | "reason">;

const NAMED_IN_REASON = 3;

/** Makes a template, compares one clone of it with one replay, and records the outcome. */
export function buildTemplate(
  model: Datastore,
  migrations: readonly Migration[],
  record: TemplateRecord,
  call: Call,
): Promise<void> {
  const [clone, replayed, original] = [scratchLike(model), scratchLike(model), scratchLike(model)];

  async function attempt(): Promise<Outcome> {
    await replay(original, migrations, call);
    const source = await seal(original, call);
    await administer(clone, call, (administration) => copyTemplate(administration, source));
    await replay(replayed, migrations, call);
    const reason =
      (await compare(replayed, clone, call)) ??
      (await findStrays(replayed, clone, original, call)) ??
      findInstanceName(migrations);
    const { database, roles, scratchMark } = source;
    return reason ? { reason } : { template: { database, roles, scratchMark } };
  }

  return withScratch([clone, replayed, original], call, async () => {
    const outcome = await attempt().catch(explainFailure);
    await withAdmin(model.adminUrl, call, (admin) => writeRecord(admin, { ...record, ...outcome }));
  });
}

/** `REASSIGN OWNED` takes databases too, so the template must not belong to its objects' owner. */
function seal(original: Datastore, call: Call): Promise<Template & { setup: DatabaseSetup }> {
  const { database, roles } = original;
  return administer(original, call, async (administration) => {
    const { admin, found } = administration;
    await withOwnerRights(administration, () =>
      queryAll(admin, [
        `ALTER DATABASE ${quoteIdentifier(database)} ALLOW_CONNECTIONS false`,
        `ALTER DATABASE ${quoteIdentifier(database)} OWNER TO ${quoteIdentifier(found.admin)}`,
        `ALTER ROLE ${quoteIdentifier(roles.migrator)} NOLOGIN PASSWORD NULL`,
      ]),
    );
    const setup = (await readDatabaseSetup(admin, database)) as DatabaseSetup;
    return { database, roles, scratchMark: markOf(original), setup };
  });
}

/** Names objects and never values: a value may be a secret, and every login can read a record. */
async function compare(
  replayed: Datastore,
  clone: Datastore,
  call: Call,
): Promise<string | undefined> {
  const read = (datastore: Datastore): Promise<[Snapshot, Snapshot]> =>
    withSession(datastore, call, async (client) => [
      await takeSnapshot(client),
      await takeDataSnapshot(client),
    ]);
  const [schema, data] = await read(replayed);
  const [clonedSchema, clonedData] = await read(clone);
  const { fill, pieces } = substitution(namesOf(replayed), namesOf(clone));
  const expected = mapSnapshot(schema, fill);
  const differences = compareSnapshots(expected, clonedSchema);
  if (differences.length === 0) differences.push(...compareSnapshots(data, clonedData));

  const keys = new Map(Array.from(schema.keys(), (key) => [fill(key), key]));
  const places = new Map<string, string>();
  for (const difference of differences) {
    const shown = pieces(keys.get(difference.object) ?? difference.object).map(
      (piece) => piece.shown,
    );
    const fact = difference.change === "changed" ? ` (${difference.fact})` : "";
    if (!places.has(difference.object))
      places.set(difference.object, readable(shown.join("") + fact));
  }
  if (places.size === 0) return undefined;
  const more = places.size > NAMED_IN_REASON ? ` and ${places.size - NAMED_IN_REASON} more` : "";
  const named = [...places.values()].slice(0, NAMED_IN_REASON).join(", ");
  return `A clone would differ from a replay in ${named}${more}.`;
}

/** What no snapshot shows: settings for all databases, and anything left to the template's roles. */
async function findStrays(
  replayed: Datastore,
  clone: Datastore,
  original: Datastore,
  call: Call,
): Promise<string | undefined> {
  const { rows } = await withSession(clone, call, (client) =>
    client.query(
      `SELECT 'the setting ' || split_part(setconfig[1], '=', 1) || ' of a role' AS place
       FROM pg_db_role_setting WHERE setdatabase = 0 AND pg_get_userbyid(setrole) = ANY ($1)
       UNION ALL
       SELECT pg_describe_object(classid, objid, objsubid) FROM pg_shdepend
       WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
         AND pg_get_userbyid(refobjid) = ANY ($2)`,
      [Object.values(replayed.roles), Object.values(original.roles)],
    ),
  );
  return rows[0] && `A clone would differ from a replay in ${rows[0].place}.`;
}

/** SQL that branches on the name would pass the comparison, and still differ for some tenant. */
function findInstanceName(migrations: readonly Migration[]): string | undefined {
  const namesInstance = ({ sql }: { sql: string }): boolean =>
    findTags(sql).some((tag) => "name" in tag && tag.name === INSTANCE);
  for (const { version, sections } of migrations) {
    const section = sections.find(({ statements }) => statements.some(namesInstance));
    if (section) return `${section.file} in migration ${formatVersion(version)} uses ${INSTANCE}.`;
  }
  return undefined;
}

/** A statement that the server refuses would be refused again. Anything else may pass. */
function explainFailure(thrown: unknown): Outcome {
  const error = toError(thrown);
  const sqlstate = sqlStateOf(error);
  if (sqlstate === undefined || /^(08|28|3D|40|5|XX)/.test(sqlstate)) throw error;
  const { file, line } = error.context;
  const place = file ? ` at ${file}:${line}` : "";
  return { reason: `Making the template failed${place} with SQLSTATE ${sqlstate}.` };
}

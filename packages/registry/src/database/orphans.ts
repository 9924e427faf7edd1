import {
  type CallOptions,
  deriveNames,
  isMissingTable,
  type Mark,
  readMarks,
  readSpareConditions,
  type SpareCondition,
} from "@msdb/datastore";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import { isUuid } from "../store/values.ts";
import { REGISTRY_TYPE } from "./schema.ts";

/** An instance's database that no registry lists, as after the loss or a restore of its registry. */
export interface Orphan extends Mark {
  adminUrl: string;
  /** What its server says about it as a spare, if the server was asked. */
  spare?: SpareCondition;
}

export interface OrphanSearch {
  adminUrls: readonly string[];
  /** The name of this fleet's registry, and its connection if the registry exists. */
  registry: string;
  db: SqlClient | undefined;
  call: CallOptions;
  /** Told of each other registry that this admin may not read. */
  onClosed?: (registry: string) => void;
}

/** The databases on these servers that carry an instance's mark, and that no registry there lists. */
export async function findOrphans(search: OrphanSearch): Promise<Orphan[]> {
  return (await findUnlisted(search)).filter(({ spare }) => spare !== "waiting");
}

/** The waiting spares on these servers that no registry there lists. They hold no tenant's data. */
export async function findStraySpares(search: OrphanSearch): Promise<Orphan[]> {
  return (await findUnlisted(search)).filter(({ spare }) => spare === "waiting");
}

async function findUnlisted(search: OrphanSearch): Promise<Orphan[]> {
  const marked: Orphan[] = [];
  for (const adminUrl of search.adminUrls) {
    await withAdmin(adminUrl, search.call, async (admin) => {
      const all = (await markedDatabases(admin)).filter(({ id }) => isUuid(id));
      const marks = search.db
        ? await unlistedIn(
            search.db,
            all.map((mark) => ({ ...mark, adminUrl })),
          )
        : all;
      const conditions = await readSpareConditions(admin, marks);
      marked.push(...marks.map((mark) => ({ ...mark, adminUrl, spare: conditions.get(mark.id) })));
    });
  }
  return withoutListed(marked, search);
}

/** Several fleets may share a server, so the other registries on these servers are asked too. */
export async function withoutListed(
  marked: readonly Orphan[],
  { adminUrls, registry, db, call, onClosed }: OrphanSearch,
): Promise<Orphan[]> {
  let unlisted = db ? await unlistedIn(db, marked) : [...marked];
  for (const adminUrl of adminUrls) {
    if (unlisted.length === 0) break;
    const marks = await withAdmin(adminUrl, call, (admin) =>
      markedDatabases(admin, `${REGISTRY_TYPE}/`),
    );
    for (const { database } of marks.filter((mark) => mark.database !== registry)) {
      // Another admin's registry is closed to this admin, and so vouches for nothing.
      unlisted = await withAdmin(
        adminUrl,
        { ...call, retries: 0 },
        (other) => unlistedIn(other, unlisted),
        database,
      ).catch(() => {
        onClosed?.(database);
        return unlisted;
      });
    }
  }
  return unlisted;
}

/** Whether the database has a name that msdb derives for the instances of one of these applications. */
export function isNamedFor(applications: readonly string[], { database }: Mark): boolean {
  return applications.some((type) =>
    database.startsWith(deriveNames({ type, name: "x" }).database.replace(/x(__\w+)?$/, "")),
  );
}

async function markedDatabases(admin: SqlClient, idPrefix = ""): Promise<Mark[]> {
  const marks = new Map(
    (await readMarks(admin, { idPrefix })).map(({ id, database }) => [database, { id, database }]),
  );
  const { rows } = await admin.query(
    "SELECT datname FROM pg_database WHERE datname = ANY ($1) ORDER BY 1",
    [[...marks.keys()]],
  );
  return rows.flatMap(({ datname }) => marks.get(datname) ?? []);
}

async function unlistedIn(db: SqlClient, marked: readonly Orphan[]): Promise<Orphan[]> {
  if (marked.length === 0) return [];
  const { rows } = await db.query(
    "SELECT instance_id AS id FROM ms_appl_data.datastores WHERE instance_id = ANY ($1)",
    [marked.map(({ id }) => id)],
  );
  const listed = new Set(rows.map(({ id }) => id));
  // A registry from a backup can list as a spare what has since become a tenant.
  const spares = marked.filter(({ spare }) => spare === "waiting" || spare === "unfinished");
  for (const id of await listedSpares(db, spares)) listed.add(id);
  return marked.filter(({ id }) => !listed.has(id));
}

/** A registry of an older msdb has no table of spares. */
async function listedSpares(db: SqlClient, marks: readonly Mark[]): Promise<string[]> {
  if (marks.length === 0) return [];
  const found = await db
    .query("SELECT id FROM ms_appl_data.spares WHERE id = ANY ($1)", [marks.map(({ id }) => id)])
    .catch((error) => {
      if (!isMissingTable(error)) throw error;
    });
  return found?.rows.map(({ id }) => id) ?? [];
}

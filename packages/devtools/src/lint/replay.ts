import type { Observation, Replayed } from "@msdb/builder";
import {
  type Datastore,
  DatastoreError,
  replay,
  upgradeDatastore,
  withSession,
} from "@msdb/datastore";
import type { Location, Migration } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";
import type { Call } from "../scratch-datastore.ts";
import { ExistingRelations, nameOf } from "./effects.ts";
import {
  type Probe,
  placeOf,
  probeQuery,
  type RelationState,
  readProbe,
  withProbes,
} from "./probe.ts";

/** Creates the scratch database, applies `history`, and observes each statement of `watched`. */
export async function replayWatched(
  scratch: Datastore,
  call: Call,
  history: readonly Migration[],
  watched: ReadonlySet<Migration>,
): Promise<Replayed> {
  const observations: Replayed["observations"] = new Map();
  const start = history.findIndex((migration) => watched.has(migration));
  await replay(scratch, history.slice(0, start), call);
  let existing = await readRelations(scratch, call);

  for (const [index, migration] of history.entries()) {
    if (index < start) continue;
    const probes = new Map<string, Probe>();
    const newestOid = existing.reduce((newest, { oid }) => Math.max(newest, oid), 0);
    const isProbed = watched.has(migration) && existing.length > 0;
    const failure = await upgradeDatastore(scratch, {
      ...call,
      migrations: [
        ...history.slice(0, index),
        isProbed ? withProbes(migration, newestOid) : migration,
      ],
      onProgress(event) {
        const found = event.type === "notice" && readProbe(event.message);
        if (found) probes.set(...found);
      },
    }).then(
      () => undefined,
      (error) => failureOf(migration, error),
    );
    const left = failure ? existing : await readRelations(scratch, call);
    observations.set(migration, observe(migration, probes, existing, left));
    if (failure) return { observations, failure };
    existing = left;
  }
  return { observations };
}

function observe(
  { sections }: Migration,
  probes: ReadonlyMap<string, Probe>,
  existing: readonly RelationState[],
  left: readonly RelationState[],
): Array<Array<Observation | undefined>> {
  const relations = new ExistingRelations(existing);
  const names = new Set(left.map(nameOf));
  return sections.map(({ statements }, section) =>
    statements.map((_, statement) => {
      const before = probes.get(placeOf(section, statement, "before"));
      const after = probes.get(placeOf(section, statement, "after"));
      if (!before || !after) return undefined;
      const seen = relations.observe(before, after);
      // A view that is made again has lost nothing.
      const effects = seen.effects.filter(
        ({ did, name }) => did !== "drop_view" || !names.has(name),
      );
      return { ...seen, effects };
    }),
  );
}

function readRelations(scratch: Datastore, call: Call): Promise<RelationState[]> {
  return withSession(scratch, call, async (client) => {
    const { rows } = await client.query(
      `SELECT probe::text, current_setting('track_counts') FROM (${probeQuery(true)}) AS state`,
    );
    if (rows[0].current_setting === "on") return (JSON.parse(rows[0].probe) as Probe).relations;
    throw new DevtoolsError(
      "cannot_replay",
      "This server has track_counts = off, so a replay would see no scans. " +
        "Turn the setting on, or replay on another server.",
    );
  });
}

/** The failure of a statement is a finding. Any other error is thrown. */
function failureOf(migration: Migration, error: unknown): Replayed["failure"] {
  if (!DatastoreError.is(error, "statement_failed") || error.class === "unavailable") throw error;
  const { reason, file, line, column, excerpt, caret } = error.context as unknown as Location & {
    reason: string;
  };
  const location = file === undefined ? undefined : { file, line, column, excerpt, caret };
  return { migration, reason, location };
}

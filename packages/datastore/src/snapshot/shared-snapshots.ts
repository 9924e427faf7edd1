import { quoteIdentifier } from "@msdb/migration";
import type pg from "pg";
import type { Datastore } from "../datastore.ts";
import { takeFingerprint } from "./fingerprint.ts";
import { keyOf, type SchemaObject, type Snapshot, takeSnapshot } from "./snapshot.ts";

export type SnapshotReader = (
  client: pg.Client,
  datastore: Pick<Datastore, "adminUrl" | "roles">,
) => Promise<Snapshot>;

const KEPT = 32;
/** Fingerprints are given up in a fleet whose databases all differ, as when names are in their SQL. */
const MISSES_AT_FIRST = 64;
const MISSES_PER_HIT = 3;

/** The facts whose names hold roles. */
const NAMES_ROLES = /^(grant to|role|setting) /;

/**
 * Gives what `takeSnapshot` gives, at a fraction of its cost for most of a fleet. A database whose
 * fingerprint was seen before gets the earlier snapshot, under its own roles.
 */
export function shareSnapshots(): SnapshotReader {
  const known = new Map<string, { snapshot: Snapshot; roles: readonly string[] }>();
  let allowedMisses = MISSES_AT_FIRST;

  return async (client, datastore) => {
    const roles = Object.entries(datastore.roles)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, role]) => role);
    // A fingerprint recognises only the role names that an access list leaves unquoted.
    if (allowedMisses <= 0 || !roles.every((role) => /^\w+$/.test(role)))
      return takeSnapshot(client);

    const fingerprint = await takeFingerprint(client, roles);
    const key = `${fingerprint} ${datastore.adminUrl}`;
    const earlier = known.get(key);
    if (earlier) {
      allowedMisses += MISSES_PER_HIT;
      known.delete(key);
      known.set(key, earlier);
      return renameRoles(earlier.snapshot, earlier.roles, roles);
    }
    allowedMisses--;
    const snapshot = await takeSnapshot(client);
    const isUnchanged = fingerprint === (await takeFingerprint(client, roles));
    if (isUnchanged) known.set(key, { snapshot, roles });
    for (const oldest of [...known.keys()].slice(0, -KEPT)) known.delete(oldest);
    return snapshot;
  };
}

/** Only where a role stands as a role. A name in a definition is the same text in both databases. */
function renameRoles(snapshot: Snapshot, from: readonly string[], to: readonly string[]): Snapshot {
  const quoted = from.map(quoteIdentifier);
  const renameOne = (role: string): string => {
    const renamed = to[quoted.indexOf(role)];
    return renamed === undefined ? role : quoteIdentifier(renamed);
  };
  const renameAll = (text: string): string => text.replace(/"(?:[^"]|"")*"/g, renameOne);

  const objects = Array.from(snapshot.values(), (object): SchemaObject => {
    const facts = Object.entries(object.facts).map(([fact, value]) => [
      NAMES_ROLES.test(fact) ? renameAll(fact) : fact,
      fact === "owner" ? renameOne(value) : value,
    ]);
    const name =
      object.kind === "default privileges"
        ? object.name.replace(/(?<=^for role )"\w+"/, renameOne)
        : object.name;
    return { ...object, name, facts: Object.fromEntries(facts) };
  });
  return new Map(objects.map((object) => [keyOf(object), object]));
}

import { isDeepStrictEqual } from "node:util";
import type { Migration } from "@msdb/migration";
import type { Datastore } from "../datastore.ts";
import { namesOf, usedBindings } from "../scratch/scratch-like.ts";
import { substitution } from "../scratch/stand-ins.ts";
import { compareSnapshots, type Difference } from "../snapshot/compare.ts";
import { describeDifferences } from "../snapshot/describe.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import { isExpected } from "./expected-differences.ts";
import { factorNames } from "./factor-names.ts";
import { aroundPendingRepeatables, isAmong, oldHistoryIn } from "./imported.ts";
import { expectedSnapshot, failsEveryTime, type Replay, type Replays, setupOf } from "./replays.ts";

/** A database as it is, and the migrations that should have made it. */
export interface CheckedDatabase {
  datastore: Datastore;
  history: readonly Migration[];
  actual: Snapshot;
  adopting: boolean;
  /** What the imported repeatable migrations that are still to come will change. */
  repeatableChanges?: readonly Difference[];
}

/**
 * Finds drift with few replays. A replay under stand-in names clears every untouched tenant whose
 * names the migrations only copy. A difference from it may come from SQL that computes something
 * from a name, so a replay under the tenant's own name then decides.
 */
export function createDriftFinder(
  replays: Replays,
  ignored: readonly RegExp[] = [],
): (checked: CheckedDatabase, migrations?: readonly Migration[]) => Promise<string[]> {
  /** By set of differences: whether an exact replay confirmed them for the first tenant that had them. */
  const confirmations = new Map<string, Promise<boolean>>();

  function differences(checked: CheckedDatabase, replay: Replay): Difference[] {
    const expected = expectedSnapshot(replay, checked.datastore);
    const sides = { ...checked, expected, ignored };
    const { history, actual, repeatableChanges = [] } = checked;
    const isOldHistory = oldHistoryIn(history, expected, actual);
    return compareSnapshots(expected, actual).filter(
      (each) =>
        !isExpected(sides, each) &&
        !isOldHistory(each.object) &&
        !isAmong(repeatableChanges, each, actual),
    );
  }

  async function confirm(
    checked: CheckedDatabase,
    suspected: Difference[],
    guide?: Replay,
  ): Promise<string[]> {
    const { datastore, history } = checked;
    const exact = await replays("exact", datastore, history);
    const found = differences(checked, exact);
    const seen = new Set(suspected.map((each) => JSON.stringify(each)));
    const wasSeen = (difference: Difference): boolean => seen.has(JSON.stringify(difference));
    if (!found.every(wasSeen)) {
      // What two replays disagree on, such as a comment with the time in it, cannot have drifted.
      const again = differences(checked, await replays("again", datastore, history));
      for (const each of again) seen.add(JSON.stringify(each));
    }
    return linesOf(checked, found.filter(wasSeen), guide ?? exact);
  }

  async function changesOfRepeatables(
    { datastore, history }: CheckedDatabase,
    migrations: readonly Migration[],
  ): Promise<Difference[]> {
    const around = aroundPendingRepeatables(migrations, history);
    if (!around) return [];
    const before = await replays("shared", datastore, around[0]);
    const after = await replays("shared", datastore, around[1]);
    return compareSnapshots(
      expectedSnapshot(before, datastore),
      expectedSnapshot(after, datastore),
    );
  }

  return async (given, migrations = []) => {
    const checked = { ...given, repeatableChanges: await changesOfRepeatables(given, migrations) };
    const { datastore, history } = checked;
    let shared: Replay;
    try {
      shared = await replays("shared", datastore, history);
    } catch (error) {
      // A migration may insist on the form of the name, as by casting it to a number.
      if (failsEveryTime(error)) return confirm(checked, []);
      throw error;
    }
    const suspected = differences(checked, shared);
    if (suspected.length === 0) return [];
    const lines = linesOf(checked, suspected, shared);
    const key = JSON.stringify([setupOf(datastore, history), lines]);
    const confirmation = confirmations.get(key);
    if (confirmation && (await confirmation)) return lines;
    const confirmed = confirm(checked, suspected, shared);
    const agrees = (exact: string[]): boolean => isDeepStrictEqual(exact, lines);
    confirmations.set(
      key,
      confirmed.then(agrees, () => false),
    );
    return confirmed;
  };
}

function linesOf(checked: CheckedDatabase, found: readonly Difference[], replay: Replay): string[] {
  if (found.length === 0) return [];
  const { datastore, history, actual } = checked;
  const names = namesOf(datastore);
  const guide = { snapshot: replay.snapshot, substitution: substitution(replay.names, names) };
  const bindings = usedBindings(datastore, history);
  return describeDifferences(factorNames(found, actual, guide, { names, bindings }));
}

import { isDeepStrictEqual } from "node:util";
import type { Migration } from "@msdb/migration";
import type { Datastore } from "../datastore.ts";
import { compareSnapshots, type Difference } from "./compare.ts";
import { describeDifferences } from "./describe.ts";
import { factorNames } from "./factor-names.ts";
import { namesOf, usedBindings } from "./likeness.ts";
import { failsEveryTime, type Replay, type Replays, setupOf } from "./replays.ts";
import { mapSnapshot, type Snapshot } from "./snapshot.ts";
import { substitution } from "./stand-ins.ts";

/** A database as it is, and the migrations that should have made it. */
export interface Subject {
  datastore: Datastore;
  history: readonly Migration[];
  actual: Snapshot;
  adopting: boolean;
}

/**
 * Finds drift with few replays. One under stand-in names clears every untouched tenant whose names
 * the migrations merely copy. Where it shows a difference, the migrations may have computed
 * something from a name, so one under the tenant's own name decides.
 */
export function createJudge(replays: Replays): (subject: Subject) => Promise<string[]> {
  /** Whether an exact replay bore these lines out, for the first tenant that had them. */
  const verdicts = new Map<string, Promise<boolean>>();

  async function confirm(
    subject: Subject,
    suspected: Difference[],
    guide?: Replay,
  ): Promise<string[]> {
    const { datastore, history } = subject;
    const exact = await replays("exact", datastore, history);
    const found = differences(subject, exact);
    const seen = new Set(suspected.map((each) => JSON.stringify(each)));
    const wasSeen = (difference: Difference): boolean => seen.has(JSON.stringify(difference));
    if (!found.every(wasSeen)) {
      // What two replays disagree on, such as a comment with the time in it, cannot have drifted.
      const again = differences(subject, await replays("again", datastore, history));
      for (const each of again) seen.add(JSON.stringify(each));
    }
    return linesOf(subject, found.filter(wasSeen), guide ?? exact);
  }

  return async (subject) => {
    const { datastore, history } = subject;
    let shared: Replay;
    try {
      shared = await replays("shared", datastore, history);
    } catch (error) {
      // A migration may insist on the form of the name, as by casting it to a number.
      if (failsEveryTime(error)) return confirm(subject, []);
      throw error;
    }
    const suspected = differences(subject, shared);
    if (suspected.length === 0) return [];
    const lines = linesOf(subject, suspected, shared);
    const key = JSON.stringify([setupOf(datastore, history), lines]);
    const verdict = verdicts.get(key);
    if (verdict && (await verdict)) return lines;
    const confirmed = confirm(subject, suspected, shared);
    const agrees = (exact: string[]): boolean => isDeepStrictEqual(exact, lines);
    verdicts.set(
      key,
      confirmed.then(agrees, () => false),
    );
    return confirmed;
  };
}

function differences(subject: Subject, { snapshot, names }: Replay): Difference[] {
  const expected = mapSnapshot(snapshot, substitution(names, namesOf(subject.datastore)).fill);
  return compareSnapshots(expected, subject.actual).filter((each) => !isExcused(subject, each));
}

/** Adoption itself lets the contexts in and gives them their settings, and it shuts nobody out. */
function isExcused({ datastore, adopting }: Subject, difference: Difference): boolean {
  if (difference.object !== "database" || difference.change !== "changed") return false;
  const { fact, actual } = difference;
  if (fact === "grant to PUBLIC") return adopting || datastore.keptContexts.includes("owner");
  return adopting && actual === undefined && /^(grant to|setting \S+ of) /.test(fact);
}

function linesOf(subject: Subject, found: readonly Difference[], replay: Replay): string[] {
  if (found.length === 0) return [];
  const { datastore, history, actual } = subject;
  const names = namesOf(datastore);
  const guide = { snapshot: replay.snapshot, substitution: substitution(replay.names, names) };
  const bindings = usedBindings(datastore, history);
  return describeDifferences(factorNames(found, actual, guide, { names, bindings }));
}

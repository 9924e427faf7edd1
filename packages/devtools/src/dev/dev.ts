import { resolve } from "node:path";
import { leavesOf, type MsdbError, toError } from "@msdb/errors";
import { readProject } from "@msdb/fleet";
import { DevelopmentError } from "../development/errors.ts";
import { Changes, type Watched } from "./changes.ts";
import { findSeeds } from "./compile-seeds.ts";
import type { DevOptions, DevResult } from "./options.ts";
import { Rounds } from "./rounds.ts";

/** Builds the drafts, and gives the development instance a new database. */
export async function resetDevInstance(options: DevOptions = {}): Promise<DevResult> {
  const rounds = new Rounds(options);
  try {
    return (await rounds.run()) as DevResult;
  } catch (error) {
    throw toError(error);
  } finally {
    await rounds.close();
  }
}

/**
 * Resets the development instance now and after each change, until the signal fires. It throws
 * only when it cannot start: later failures, and all mistakes in sources, are events.
 */
export async function watchDevInstance(options: DevOptions = {}): Promise<void> {
  const { signal } = options;
  const rounds = new Rounds(options);
  const changes = new Changes();
  let restingAfter: number | undefined;
  try {
    await rounds.open().catch((error) => Promise.reject(toError(error)));
    for (let round = 1; !signal?.aborted; round++) {
      restingAfter = undefined;
      try {
        changes.watch(await watchedBy(options));
        await rounds.run({ prepare: true });
      } catch (thrown) {
        const error = toError(thrown);
        if (round === 1 && !isCuredBySaving(error) && !signal?.aborted) throw error;
        if (!signal?.aborted) rounds.emit({ type: "failed", error });
      }
      restingAfter = round;
      void rounds.settled().then(() => {
        const overtaken = restingAfter !== round || changes.pending;
        if (!overtaken && !signal?.aborted) rounds.emit({ type: "idle" });
      });
      await changes.next(signal);
    }
  } finally {
    changes.close();
    await rounds.close();
  }
}

async function watchedBy(options: DevOptions): Promise<Watched> {
  const { cwd = ".", config, seeds = [] } = options;
  const { root, configFile, source, destination } = await readProject(options);
  const configs = config === false ? [] : [configFile ?? resolve(root, "msdb.toml")];
  // A seed that is missing may yet appear in either of its two places.
  const places = [...findSeeds(seeds, source, cwd), ...seeds.map((seed) => resolve(cwd, seed))];
  return {
    paths: [source, ...configs, ...places],
    except: destination === source ? undefined : destination,
  };
}

function isCuredBySaving(error: MsdbError): boolean {
  return leavesOf(error).every(
    (leaf) =>
      DevelopmentError.is(leaf, "in_use") ||
      ["builder", "migration", "datastore", "diff"].includes(leaf.component),
  );
}

import {
  BuilderError,
  type BuildOptions,
  type BuildResult,
  buildMigrations,
  readEditedSources,
} from "@msdb/builder";
import { leavesOf, toError } from "@msdb/errors";
import type { Preview } from "../development/preview.ts";
import { replaySources } from "../diff/wanted/replay-sources.ts";
import { listingsOf } from "../diff/wanted/steps.ts";

const WARNING =
  "Released sources have edits that no migration carries yet. The database shows the sources as " +
  "they are, and nothing was built. When you are done, run `msdb diff`.";

/** Builds the drafts. While the build waits for `msdb diff`, the sources themselves stand in. */
export async function buildOrPreview(
  paths: BuildOptions & { source: string; destination: string; type: string },
): Promise<{ built: Pick<BuildResult, "migrations" | "warnings">; preview?: Preview }> {
  try {
    return { built: await buildMigrations(paths) };
  } catch (error) {
    const isEdit = (leaf: unknown): boolean => BuilderError.is(leaf, "edited_release");
    if (!leavesOf(toError(error)).every(isEdit)) throw error;
  }
  const sources = await readEditedSources(paths);
  const listings = listingsOf(sources, sources.plans);
  return {
    built: { migrations: [], warnings: [{ message: WARNING }] },
    preview: {
      fingerprints: sources.plans.flatMap((plan) => plan.sources.map((it) => it.fingerprint)),
      run: (datastore, call) => replaySources(datastore, listings, call),
    },
  };
}

import type { CurrentPlan, EditedSources } from "@msdb/builder";
import { type Rows, readRows, type SeedEdits } from "./proof/rows.ts";
import type { BoundValues } from "./scratch/bindings.ts";
import { readSchema, type Schema } from "./scratch/schema.ts";
import { type Workspace, withDatabase } from "./scratch/workspace.ts";
import { replaySources } from "./wanted/replay-sources.ts";
import { listingsOf, type Step } from "./wanted/steps.ts";

/** What every step of one comparison needs. */
export interface Comparison {
  workspace: Workspace;
  sources: EditedSources;
  values: BoundValues;
  seedEdits: SeedEdits | undefined;
}

/** What today's sources make of an empty database. */
export interface Wanted {
  schema: Schema;
  rows: Rows;
  superseded: Step[];
}

/** The result may be awaited late: a failure does not count as unhandled meanwhile. */
export function readWanted(
  { workspace, sources, seedEdits }: Comparison,
  plans: readonly CurrentPlan[] = sources.plans,
): Promise<Wanted> {
  const wanted = withDatabase(workspace, async (scratch) => {
    const listings = listingsOf(sources, plans);
    const superseded = await replaySources(scratch.datastore, listings, scratch.call);
    const [schema, rows] = [await readSchema(scratch), await readRows(scratch, seedEdits)];
    return { schema, rows, superseded };
  });
  wanted.catch(() => {});
  return wanted;
}

import { migrationOf } from "@msdb/builder";
import { type Migration, makeVersion } from "@msdb/migration";
import type { ColumnOptions } from "./change/columns.ts";
import { detailStatements } from "./change/details.ts";
import type { ChangeStatement } from "./change/facts.ts";
import { inPlaceStatements } from "./change/in-place.ts";
import type { Loss } from "./change/losses.ts";
import { planChange } from "./change/plan-change.ts";
import { type Rename, renameStatements } from "./change/renames.ts";
import type { Comparison } from "./comparison.ts";
import { type Part, renderParts, type Style } from "./files/render.ts";
import { applyWithParts } from "./prove.ts";
import {
  readSchema,
  readSnapshot,
  runStatements,
  type Schema,
  type Snapshot,
} from "./scratch/schema.ts";
import type { Scratch } from "./scratch/workspace.ts";

export interface DeriveOptions extends ColumnOptions {
  renames: readonly Rename[];
  allowedDrops: readonly string[] | "all";
  fileFor: Style["fileFor"];
}

export interface Change {
  statements: ChangeStatement[];
  parts: Part[];
  losses: Loss[];
  /** The schema after the renames, and after the whole change. */
  snapshots: { renamed: Snapshot; changed: Snapshot };
  /** Whether the database has run exactly the parts, each as a migration of its own. */
  ranAsWritten: boolean;
}

/** A revoked privilege takes its column privileges along, which the next round puts back. */
const DETAIL_ROUNDS = 3;

/**
 * Finds the change that takes `scratch`, which has run `history`, to the wanted schema. It runs each
 * stage there, and looks at the result before it plans the next stage.
 */
export async function deriveChange(
  { workspace, sources, values }: Comparison,
  { scratch, history, schema }: { scratch: Scratch; history: readonly Migration[]; schema: Schema },
  after: Schema,
  options: DeriveOptions,
): Promise<Change> {
  let before = schema;
  const early: ChangeStatement[] = [];
  const runEarly = async (statements: ChangeStatement[]): Promise<void> => {
    if (statements.length === 0) return;
    await runStatements(scratch, statements);
    early.push(...statements);
    before = await readSchema(scratch);
  };
  await runEarly(renameStatements(options.renames, before.snapshot, after.snapshot));
  await runEarly(inPlaceStatements({ before, after }));

  const { statements: planned, losses } = planChange({ before, after }, options);
  const style = { values, keywords: after.keywords, fileFor: options.fileFor };
  const tried = await renderParts(planned, style);
  await applyWithParts(scratch, [...history, ...asMigrations(sources.type, tried, history)], tried);

  const hasLastPlan = planned.some(({ phase }) => phase === "last");
  const details: ChangeStatement[] = [];
  let changed = await readSnapshot(scratch);
  for (let round = 0; round < DETAIL_ROUNDS; round++) {
    const found = detailStatements(changed, after.snapshot, {
      names: workspace.names,
      hasLastPlan,
    });
    if (found.length === 0) break;
    await runStatements(scratch, found);
    details.push(...found);
    changed = await readSnapshot(scratch);
  }

  const statements = [...withEnumNamesFirst(early, planned), ...planned, ...details];
  const ranAsWritten = statements.length === planned.length;
  const parts = ranAsWritten ? tried : await renderParts(statements, style);
  return {
    statements,
    parts,
    losses,
    snapshots: { renamed: before.snapshot, changed },
    ranAsWritten,
  };
}

/** An enum that gains a value in the first plan must have its new name by then. */
function withEnumNamesFirst(
  early: readonly ChangeStatement[],
  planned: readonly ChangeStatement[],
): ChangeStatement[] {
  const hasFirstPlan = planned.some(({ phase }) => phase === "first");
  return early.map((each) =>
    hasFirstPlan && each.sql.startsWith("ALTER TYPE ") ? { ...each, phase: "first" } : each,
  );
}

function asMigrations(
  type: string,
  parts: readonly Part[],
  history: readonly Migration[],
): Migration[] {
  const last = history.at(-1)?.version ?? makeVersion({});
  return parts.map(({ transaction, section }, index) => {
    const version = makeVersion({
      ...last,
      sponsorModification: last.sponsorModification + 1 + index,
    });
    return migrationOf({
      type,
      version,
      transaction,
      runAs: "migrator",
      perInstance: false,
      sections: [section],
    });
  });
}

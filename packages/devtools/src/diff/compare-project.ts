import type { EditedSources } from "@msdb/builder";
import { type Call, type DatastoreOptions, resolveDatastore, sweepScratch } from "@msdb/datastore";
import { type MsdbError, sqlStateOf, toError } from "@msdb/errors";
import type { Bindings } from "@msdb/migration";
import { loadModule } from "libpg-query";
import { type Comparison, readWanted } from "./comparison.ts";
import { DiffError } from "./errors.ts";

import { migrationsOf } from "./history.ts";
import { seedEditsOf } from "./proof/rows.ts";
import { assertNoUnseenEdits, unseenEdits } from "./proof/unseen.ts";
import { findDifferences, type Proposal, proposeChange, type Request } from "./propose.ts";
import { applyWithParts, assertSameSchema } from "./prove.ts";
import { usageOf, withoutValues } from "./scratch/bindings.ts";
import { readSnapshot } from "./scratch/schema.ts";
import { candidatesFor, isUnmistakable } from "./scratch/stand-ins.ts";
import { withDatabase, withWorkspace } from "./scratch/workspace.ts";

/** A project's sources, and a datastore like those that its migrations run in. */
export interface Subject {
  sources: EditedSources;
  datastore: DatastoreOptions & { bindings: Bindings };
  call: Call;
}

export interface Findings {
  differences: string[];
  notes: string[];
  /** `undefined` when there is no request. */
  proposal?: Proposal;
}

/**
 * Compares under stand-ins for the bindings, so that their placeholders can be put back into the
 * change. A binding whose stand-in the sources refuse gets its real value.
 */
export async function compareProject(subject: Subject, request?: Request): Promise<Findings> {
  const { sources, datastore, call } = subject;
  const unseen = unseenEdits(sources);
  if (request) assertNoUnseenEdits(unseen);
  else if (unseen.length > 0) return { differences: unseen, notes: [] };
  await loadModule();
  await sweepScratch(datastore.adminUrl, call);
  const { forms, text } = usageOf(sources);
  const given = datastore.bindings;
  const candidates = new Map<string, string[]>();
  for (const name of [...forms.keys()].filter((each) => !each.startsWith("ms_"))) {
    candidates.set(name, candidatesFor(given[name], text + [...candidates.values()]));
  }
  for (;;) {
    const varied = [...candidates]
      .map(([name, [value = ""]]) => [name, value] as const)
      .filter(([name, value]) => value !== given[name]);
    const standIns = Object.fromEntries(varied);
    const findings = await withComparison(subject, standIns, (it) => compare(it, request)).catch(
      (error) => (retreat(candidates, given, toError(error)) ? undefined : Promise.reject(error)),
    );
    if (!findings) continue;
    if (varied.some(([name, value]) => name in given && !isUnmistakable(value))) {
      await proveWithRealValues(subject, standIns, findings.proposal);
    }
    return findings;
  }
}

/** Moves on from the stand-ins that may be why a statement failed. Returns whether there were any. */
function retreat(
  candidates: ReadonlyMap<string, string[]>,
  given: Bindings,
  error: MsdbError,
): boolean {
  const { reason } = error.context;
  if (typeof reason !== "string") return false;
  const open = [...candidates].filter(([, values]) => values.length > 1);
  const named = open.filter(([, [value = ""]]) => reason.includes(value));
  const isAboutValue = /^2[23]|^P0/.test(sqlStateOf(error.cause) ?? "");
  const suspects = open.filter(([name]) => isAboutValue || !(name in given));
  const texts = suspects.filter(([, [value = ""]]) => isUnmistakable(value));
  const blamed = [named, texts, suspects].find(({ length }) => length > 0) ?? [];
  for (const [, values] of blamed) values.shift();
  return blamed.length > 0;
}

function withComparison<T>(
  { sources, datastore, call }: Subject,
  standIns: Bindings,
  work: (comparison: Comparison) => Promise<T>,
): Promise<T> {
  const usage = usageOf(sources);
  const real = Object.entries(datastore.bindings).filter(
    ([name]) => usage.forms.has(name) && !(name in standIns),
  );
  const model = resolveDatastore({
    ...datastore,
    bindings: { ...datastore.bindings, ...standIns },
  });
  return withWorkspace(model, call, async (workspace) => {
    const values = {
      standIns: { ...workspace.names, ...standIns },
      real: Object.fromEntries(real),
      usage,
    };
    const seedEdits = seedEditsOf(sources);
    return work({ workspace, sources, values, seedEdits }).catch((error) => {
      if (!DiffError.is(error)) throw error;
      const { kind, message, context, cause } = error;
      const isList = Array.isArray(context.differences);
      const differences =
        isList && (context.differences as string[]).map((it) => withoutValues(it, values));
      throw new DiffError(kind, withoutValues(message, values), {
        context: { ...context, ...(differences && { differences }) },
        cause,
      });
    });
  });
}

async function compare(comparison: Comparison, request: Request | undefined): Promise<Findings> {
  const shown = (lines: string[]): string[] =>
    lines.map((it) => withoutValues(it, comparison.values));
  if (!request) return { differences: shown(await findDifferences(comparison)), notes: [] };
  const proposal = await proposeChange(comparison, request);
  const superseded = proposal.wanted.superseded.map(
    ({ listing, statement }) =>
      `${listing.file}:${statement.line} is left out of the wanted schema, because an earlier ` +
      "source leaves it nothing to do.",
  );
  const unvaried = Object.keys(comparison.values.real).map(
    (name) =>
      `The comparison holds for the configured value of the binding "${name}". No other value was tried.`,
  );
  const notes = shown([...proposal.notes, ...new Set(superseded), ...unvaried]);
  return { differences: shown(proposal.differences), notes, proposal };
}

/** PostgreSQL may compute with a value, as it does in an interval, and so hide its stand-in. */
async function proveWithRealValues(
  subject: Subject,
  standIns: Bindings,
  proposal: Proposal | undefined,
): Promise<void> {
  if (!proposal?.placements.length) return;
  const unset = Object.entries(standIns).filter(([name]) => !(name in subject.datastore.bindings));
  await withComparison(subject, Object.fromEntries(unset), (comparison) => {
    const wanted = readWanted(comparison);
    const migrations = migrationsOf(subject.sources, proposal.plans);
    return withDatabase(comparison.workspace, async (scratch) => {
      await applyWithParts(
        scratch,
        migrations,
        proposal.placements.map(({ part }) => part),
      );
      assertSameSchema((await wanted).schema.snapshot, await readSnapshot(scratch), migrations);
    });
  });
}

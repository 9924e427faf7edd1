import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, relative, resolve } from "node:path";
import { type MsdbError, toError } from "@msdb/errors";
import { decodeText } from "@msdb/migration";
import { diffMigrations } from "../diff/diff.ts";
import type { DiffResult } from "../diff/options.ts";
import { ScaffoldError } from "../scaffold/errors.ts";
import { addToPlan, type ScaffoldResult } from "../scaffold/project/add-to-plan.ts";
import { type ScaffoldRecord, writeRecord } from "../scaffold/project/records.ts";
import type { Replacement } from "../scaffold/project/write-all.ts";
import { type Conflict, mergeEdits } from "./merge.ts";
import { orderDrafts, unlist } from "./plan-order.ts";
import type { Project, ScaffoldEditOptions } from "./project.ts";

export interface ScaffoldEditResult extends ScaffoldResult {
  /** The existing sources that were changed, as absolute paths. */
  edited: string[];
  /** The sources that are no longer needed and were removed, as absolute paths. */
  removed: string[];
}

/** The step from one generation of sources to the next. Paths start at the source root. */
export interface Generations {
  /** Names the change, if a release makes one necessary. */
  name: string;
  base: ReadonlyMap<string, string>;
  /** In the order of loading. */
  wanted: ReadonlyMap<string, string>;
  components: readonly string[];
  records: readonly ScaffoldRecord[];
  warnings: readonly string[];
}

type FileEdit = Replacement & { file: string };

/** Merges the step into the user's sources, and has `msdb diff` carry it to released databases. */
export async function editSources(
  project: Project,
  generations: Generations,
  options: ScaffoldEditOptions,
): Promise<ScaffoldEditResult> {
  const { target, listed } = project;
  const { name, base, wanted, components, records } = generations;
  const warnings = [...generations.warnings];
  const edits = await mergeAll(project, generations, options, warnings);
  const files = Object.fromEntries([...wanted].filter(([file]) => !base.has(file)));
  const removed = edits.filter(({ after }) => !after);
  // An earlier change may hold a copy of a draft source, so any edit of a released table counts.
  const isReleased = [...base.keys()].some((file) => listed.get(file)?.isReleased);
  const needsDiff = isReleased && (edits.length > 0 || Boolean(options.keep?.length));

  let diff: DiffResult | undefined;
  const added = await addToPlan(target, {
    files,
    components,
    async finish(replace) {
      for (const edit of edits) await replace(edit);
      await unlist(
        target,
        removed.map(({ file }) => file),
        replace,
      );
      await orderDrafts(target, [...wanted.keys()], replace);
      for (const record of records) await writeRecord(target, record, replace);
      if (needsDiff) diff = await diffMigrations({ ...options, application: target.type, name });
    },
  });

  const [first = ""] = base.keys();
  const isListed = added.files.length + added.components.length > 0;
  const version =
    (isListed ? added.plan.version : diff?.changes[0]?.version) ??
    listed.get(first)?.version ??
    added.plan.version;
  const created = !target.plans.some((plan) => plan.version === version);
  return {
    ...added,
    plan: { file: added.plan.file, version, created },
    files: [...added.files, ...(diff?.changes ?? []).map(({ file }) => file)],
    edited: edits.filter(({ after }) => after).map(({ path }) => path),
    removed: [
      ...removed.map(({ path }) => path),
      ...(diff?.replaced ?? []).filter((path) => !existsSync(path)),
    ],
    warnings: [...warnings, ...(diff?.notes ?? [])],
  };
}

/** Throws all conflicts together, before anything is written. */
async function mergeAll(
  { target }: Project,
  { base, wanted }: Generations,
  { cwd = ".", keep = [] }: ScaffoldEditOptions,
  warnings: string[],
): Promise<FileEdit[]> {
  const paths = [...base.keys()].map((file) => join(target.source, file));
  const kept = keep.map((file) => resolve(cwd, file));
  const unknown = keep.find((file) => !paths.includes(resolve(cwd, file)));
  if (unknown !== undefined) {
    const message = `${unknown} is not among the sources that this command edits. Remove it from the option \`keep\`.`;
    throw new ScaffoldError("invalid_argument", message, { context: { file: unknown } });
  }

  const edits: FileEdit[] = [];
  const problems: MsdbError[] = [];
  for (const [file, generated] of base) {
    const path = join(target.source, file);
    const next = wanted.get(file);
    if (next === generated || kept.includes(path)) continue;
    if (!existsSync(path)) {
      if (next !== undefined)
        warnings.push(`${file} was moved or deleted, so it is not up to date.`);
      continue;
    }
    const before = await readFile(path);
    const yours = decodeText(before, file);
    const shown = relative(cwd, path);
    if (next === undefined) {
      if (yours.trimEnd() === generated.trimEnd())
        edits.push({ file, path, before, after: undefined });
      else problems.push(obsoleteError(shown));
      continue;
    }
    const { text, conflicts } = mergeEdits({ base: generated, yours, wanted: next });
    if (conflicts.length > 0) problems.push(conflictError(shown, conflicts, next));
    else if (text !== yours) {
      const after = Buffer.from(before.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text);
      edits.push({ file, path, before, after });
    }
  }
  if (problems.length > 0) throw toError(problems);
  return edits;
}

function obsoleteError(file: string): MsdbError {
  const message =
    `Nothing was written, because ${file} is no longer needed, but you have edited it. Delete it ` +
    `and take it out of its plan, or name it with the option \`keep\`.`;
  return new ScaffoldError("edit_conflict", message, { context: { file } });
}

function conflictError(file: string, conflicts: readonly Conflict[], wanted: string): MsdbError {
  const quoted = (lines: string[], sign: string): string[] =>
    lines.map((line) => `  ${sign} ${line}`);
  const message = [
    `Nothing was written, because you have edited lines of ${file} that msdb needs to change.`,
    ...conflicts.flatMap((conflict) => [
      `At line ${conflict.line}, you have (-) and msdb would write (+):`,
      ...quoted(conflict.yours, "-"),
      ...quoted(conflict.wanted, "+"),
    ]),
    "Undo those edits, run the command again, and then redo them. Or bring the whole file up to " +
      "date yourself, and name it with the option `keep`. The error's JSON holds the whole new text.",
  ].join("\n");
  return new ScaffoldError("edit_conflict", message, { context: { file, wanted } });
}

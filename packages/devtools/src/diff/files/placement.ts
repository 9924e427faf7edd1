import type { CurrentPlan, CurrentSource } from "@msdb/builder";
import { compareVersions, formatVersion, parseVersion, type Version } from "@msdb/migration";
import { nextVersion } from "../../scaffold/plans/next-version.ts";
import { DiffError } from "../errors.ts";
import { isOrdinary, type Position } from "../history.ts";
import type { Part } from "./render.ts";

export interface Placement {
  part: Part;
  version: Version;
  /** Whether the part opens a plan of its own. */
  isNewPlan: boolean;
  /** The item of the plan that it goes before. Default: it goes last. */
  item?: number;
}

/**
 * Finds a plan for each part: at the end, or around `position` when a draft source needs the
 * change. `versions` are those of all migrations, oldest first.
 */
export function placeParts(
  parts: readonly Part[],
  { plans, versions }: { plans: readonly CurrentPlan[]; versions: readonly Version[] },
  position: Position | undefined,
): Placement[] {
  const pivot = position?.plan.version;
  const isBefore = (version: Version): boolean => !pivot || compareVersions(version, pivot) < 0;
  let previous = versions.findLast(isBefore);
  let next = pivot;
  return parts.map((part, index) => {
    if (position && part.phase === "main" && isOrdinary(position.plan)) {
      return { part, version: position.plan.version, isNewPlan: false, item: position.item };
    }
    if (pivot && part.phase === "last") {
      previous = pivot;
      next = versions.find((version) => compareVersions(version, pivot) > 0);
    }
    const open = plans.find(({ version }) => previous && compareVersions(version, previous) === 0);
    const isLate = pivot !== undefined && part.phase === "last";
    if (index === 0 && !isLate && open && canJoin(open, part)) {
      return { part, version: open.version, isNewPlan: false };
    }
    previous = versionBetween(previous, next);
    return { part, version: previous, isNewPlan: true };
  });
}

/** A scan must not share a transaction with earlier locks, nor a new enum value with its use. */
function canJoin(plan: CurrentPlan, part: Part): boolean {
  if (plan.released || !isOrdinary(plan) || !part.transaction) return false;
  const statements = plan.sources.flatMap(({ section }) => section.statements);
  if (part.phase === "last") return statements.length === 0;
  return !statements.some(({ sql }) => /\bADD\s+VALUE\b|\bVALIDATE\s+CONSTRAINT\b/i.test(sql));
}

function versionBetween(previous: Version | undefined, next: Version | undefined): Version {
  const after = previous && formatVersion(previous);
  const version = parseVersion(nextVersion(after, next ? "update" : "version"));
  if (!next || compareVersions(version, next) < 0) return version;
  throw new DiffError(
    "cannot_write",
    `The change needs a plan before the draft ${formatVersion(next)}, but no version is free ` +
      "there. Give the draft a higher version.",
  );
}

/** The plans as they will be once the parts are listed. */
export function withPlacements(
  plans: readonly CurrentPlan[],
  placements: readonly Placement[],
): CurrentPlan[] {
  const result = [...plans];
  for (const { part, version, item } of placements) {
    const { file, fingerprint, section, transaction } = part;
    const source: CurrentSource = {
      file,
      fingerprint,
      section,
      identity: file,
      isChange: true,
      item: item ?? -1,
    };
    const index = result.findIndex((plan) => compareVersions(plan.version, version) === 0);
    const plan = result[index];
    if (plan) {
      const at = plan.sources.filter((other) => item === undefined || other.item < item).length;
      result[index] = { ...plan, sources: plan.sources.toSpliced(at, 0, source) };
    } else {
      result.push({
        version,
        transaction,
        runAs: "migrator",
        perInstance: false,
        released: undefined,
        sources: [source],
      });
    }
  }
  return result.sort((a, b) => compareVersions(a.version, b.version));
}

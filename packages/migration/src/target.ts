import Range from "semver/classes/range.js";
import { MigrationError } from "./errors.ts";
import type { Migration } from "./migration.ts";
import { compareVersions, formatVersion, tryParseVersion, type Version } from "./version.ts";

/**
 * The version that `to` names: a migration's version in either spelling, or the newest migration
 * in a semver range such as `1.2.x`.
 */
export function resolveTarget(migrations: readonly Migration[], to: string): Version {
  const matches = matcherOf(to);
  const target = migrations.findLast((migration) => matches(migration.version));
  if (target) return target.version;
  const known = migrations.slice(-10).map((migration) => formatVersion(migration.version));
  throw new MigrationError(
    "unknown_target",
    `No migration matches "${to}". The latest versions are: ${known.join(", ")}.`,
    { context: { to } },
  );
}

function matcherOf(to: string): (version: Version) => boolean {
  const exact = tryParseVersion(to);
  if (exact) return (version) => compareVersions(version, exact) === 0;
  try {
    // semver reads an empty range as "any", which an unset shell variable must not mean.
    if (to.trim() === "") throw new TypeError("empty range");
    const range = new Range(to);
    return ({ release, version, update }) => range.test(`${release}.${version}.${update}`);
  } catch (cause) {
    throw new MigrationError(
      "invalid_version",
      `"${to}" is neither a version, such as 1.2.0, nor a range, such as 1.2.x.`,
      { context: { to }, cause },
    );
  }
}

/** The migrations up to and including a target, or all of them when there is no target. */
export function migrationsUpTo(
  migrations: readonly Migration[],
  to: string | Version | undefined,
): Migration[] {
  const target = typeof to === "string" ? resolveTarget(migrations, to) : to;
  return migrations.filter(({ version }) => !target || compareVersions(version, target) <= 0);
}

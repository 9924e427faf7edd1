import { formatVersion, makeVersion, parseVersion } from "@msdb/migration";

/** Which of a version's three numbers goes up. */
export type Bump = "release" | "version" | "update";

export function nextVersion(newest: string | undefined, bump: Bump = "version"): string {
  if (newest === undefined) return "1.0.0";
  const { release, version, update } = parseVersion(newest);
  const numbers = {
    release: { release: release + 1 },
    version: { release, version: version + 1 },
    update: { release, version, update: update + 1 },
  };
  return formatVersion(makeVersion(numbers[bump]));
}

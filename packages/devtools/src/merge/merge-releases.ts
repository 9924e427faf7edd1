import { parseSeals, type Seal } from "@msdb/builder";
import { compareVersions, parseMigration, parseVersion } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";
import { joinTables, type Side, tablesOf } from "./conflict.ts";

/** A released.toml with the releases of both branches. */
export function mergeSeals(file: string, sides: Record<Side, string>): string {
  const entries = new Map<string, { seal: Seal; text: string }>();
  for (const side of [sides.ours, sides.theirs]) {
    const { tables } = tablesOf(side, "migration");
    for (const [index, seal] of parseSeals(side, file).entries()) {
      const twin = entries.get(seal.version)?.seal;
      if (twin && twin.checksum !== seal.checksum) throw releasedTwice(file, seal.version);
      entries.set(seal.version, { seal, text: tables[index] ?? "" });
    }
  }
  const texts = [...entries.values()]
    .sort((a, b) => compareVersions(parseVersion(a.seal.version), parseVersion(b.seal.version)))
    .map(({ text }) => text);
  return joinTables(tablesOf(sides.ours, "migration").head, texts);
}

/** The side of a migration file that was released. Any side serves for a draft, which is built anew. */
export function releasedText(
  fileName: string,
  sides: Record<Side, string>,
  seals: readonly Seal[],
): string {
  const isSealed = (text: string): boolean => {
    try {
      const { checksum } = parseMigration(fileName, text);
      return seals.some((seal) => seal.checksum === checksum);
    } catch {
      // git has mixed in lines of the other side.
      return false;
    }
  };
  return isSealed(sides.theirs) ? sides.theirs : sides.ours;
}

function releasedTwice(file: string, version: string): Error {
  return new DevtoolsError(
    "cannot_merge",
    `Nothing was changed, because both branches have released a version ${version}. Keep the ` +
      `release that databases have run: take that branch's ${file} with \`git checkout --ours\` or ` +
      "`--theirs`, and run `msdb merge` again. The other release becomes a draft with a new version.",
    { context: { file, migration: version } },
  );
}

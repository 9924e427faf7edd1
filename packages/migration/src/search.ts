import type { MigrationContent } from "./migration.ts";

/**
 * Makes a test of whether a migration's statements hold `pattern`. Each migration is searched once,
 * however many databases it is applied to. The text may be a comment or a string, so such a test
 * only says where a closer look is needed.
 */
export function searchFor(pattern: RegExp): (migration: MigrationContent) => boolean {
  const results = new WeakMap<MigrationContent, boolean>();
  return (migration) => {
    const found =
      results.get(migration) ??
      migration.sections.some(({ statements }) => statements.some(({ sql }) => pattern.test(sql)));
    results.set(migration, found);
    return found;
  };
}

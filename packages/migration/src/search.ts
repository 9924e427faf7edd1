import type { MigrationContent, Statement, StatementKind } from "./migration.ts";

/** The SQL of a statement, or the JavaScript of a script, which has its SQL in strings. */
export function codeOf({ kind, sql, data = "" }: Statement): string {
  return kind === "script" ? data : sql;
}

export function hasKind({ sections }: MigrationContent, ...kinds: StatementKind[]): boolean {
  return sections.some(({ statements }) => statements.some(({ kind }) => kinds.includes(kind)));
}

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
      migration.sections.some(({ statements }) =>
        statements.some((each) => pattern.test(codeOf(each))),
      );
    results.set(migration, found);
    return found;
  };
}

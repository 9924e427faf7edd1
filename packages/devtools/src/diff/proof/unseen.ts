import type { EditedSources } from "@msdb/builder";
import type { Statement } from "@msdb/migration";
import { DiffError, listing, WRITE_BY_HAND } from "../errors.ts";
import { compacted } from "../sql-text.ts";
import { listingsOf, missingFrom } from "../wanted/steps.ts";

/** Statements whose effect is neither in a snapshot nor in a row. */
const UNSEEN = [
  /^(CREATE|ALTER|DROP) (ROLE|USER|GROUP) (?!MAPPING )(?!.* IN DATABASE )/is,
  /^(GRANT|REVOKE) (?!.* ON )/is,
  /^(CREATE|ALTER|DROP) (SUBSCRIPTION|TABLESPACE|SYSTEM) /i,
  /^(CREATE|ALTER) EXTENSION .*\b(VERSION|UPDATE)\b/is,
  /^SECURITY LABEL /i,
];

function isUnseen({ sql }: Statement): boolean {
  const mayBe =
    /^(\w+\s+(ROLE|USER|GROUP|SUBSCRIPTION|TABLESPACE|SYSTEM|EXTENSION|LABEL)|GRANT|REVOKE)\b/i;
  return mayBe.test(sql) && UNSEEN.some((pattern) => pattern.test(compacted(sql)));
}

/** The edits that no comparison would notice, such as a role's setting, and that no change carries. */
export function unseenEdits(sources: EditedSources): string[] {
  const carried = sources.plans
    .flatMap((plan) => plan.sources.filter(({ isChange }) => isChange))
    .flatMap(({ section }) => section.statements.filter(isUnseen));
  return listingsOf(sources, sources.plans)
    .filter(({ isDraft, isListedAgain }) => !isDraft && !isListedAgain)
    .flatMap(({ file, statements, released }) => {
      const [now, then] = [statements.filter(isUnseen), released.filter(isUnseen)];
      const added = missingFrom([...then, ...carried], now);
      // msdb cannot tell which statement undoes another, so any such change will do.
      const removed = carried.length > 0 ? [] : missingFrom(now, then);
      return [
        ...added.map(({ sql, line }) => `${file}:${line} now has ${sql}`),
        ...removed.map(({ sql }) => `${file} no longer has ${sql}`),
      ];
    });
}

export function assertNoUnseenEdits(edits: readonly string[]): void {
  if (edits.length === 0) return;
  const problem =
    "Nothing was written, because these edits are outside the schema that msdb compares:";
  throw new DiffError("cannot_write", listing(problem, edits, WRITE_BY_HAND), {
    context: { differences: edits },
  });
}

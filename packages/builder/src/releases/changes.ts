import type { MsdbError } from "@msdb/errors";
import { locate } from "@msdb/migration";
import { mistake } from "../errors.ts";
import type { Load } from "../plans/expand.ts";
import type { Script } from "../sql/read-script.ts";
import type { DiffRecord } from "./diff-file.ts";
import { fingerprintOf } from "./fingerprint.ts";

/**
 * Opens a source that only carries databases to what the other sources describe. `msdb diff` leaves
 * such a change out of the wanted schema.
 */
export const CHANGE_MARK = "-- msdb:change";

export function isChange({ text, statements }: Script): boolean {
  const opening = text.slice(0, statements[0]?.offset ?? text.length);
  return /^[ \t]*--[ \t]*msdb:change\b/m.test(opening);
}

/** Whether the record still speaks for the plans. `problems` says why `msdb diff` must run again. */
export function checkChanges(
  sources: ReadonlyArray<{ load: Load; script: Script }>,
  record: DiffRecord,
): { isProved: boolean; problems: MsdbError[] } {
  const unlisted = [...record.changes];
  const problems: MsdbError[] = [];
  let hasChanges = false;
  for (const { load, script } of sources) {
    const isMarked = isChange(script);
    if (!isMarked && !unlisted.some(({ file }) => file === load.name)) continue;
    hasChanges ||= isMarked;
    const fingerprint = fingerprintOf(script);
    const index = unlisted.findIndex((each) => each.fingerprint === fingerprint);
    if (index >= 0) unlisted.splice(index, 1);
    else if (isMarked) {
      const message =
        "This change is new or edited, and is not proved to give the schema that the other " +
        "sources describe. Run `msdb diff`.";
      problems.push(mistake("edited_release", message, locate(script.file, script.text, 0)));
    }
  }
  // With no change left, released.toml alone says what the databases have.
  if (hasChanges && problems.length === 0) {
    for (const { file } of unlisted) {
      const message =
        `${file} carries edits of released sources to the databases, but it was edited or has ` +
        "left its plan. Put it back, or run `msdb diff`.";
      problems.push(mistake("edited_release", message));
    }
  }
  return { isProved: unlisted.length === 0 && problems.length === 0, problems };
}

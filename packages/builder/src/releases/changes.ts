import type { MsdbError } from "@msdb/errors";
import { locate } from "@msdb/migration";
import { mistake } from "../errors.ts";
import type { Load } from "../plans/expand.ts";
import type { Script } from "../sql/read-script.ts";
import type { DiffRecord } from "./diff-file.ts";
import { fingerprintOf } from "./fingerprint.ts";
import type { Seal } from "./released-file.ts";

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
  seals: Iterable<Seal>,
): { isProved: boolean; problems: MsdbError[] } {
  const unmatched = [...record.changes];
  const problems: MsdbError[] = [];
  let hasChanges = false;
  for (const { load, script } of sources) {
    const isMarked = isChange(script);
    if (!isMarked && !unmatched.some(({ file }) => file === load.name)) continue;
    hasChanges ||= isMarked;
    const fingerprint = fingerprintOf(script);
    const index = unmatched.findIndex((each) => each.fingerprint === fingerprint);
    if (index >= 0) unmatched.splice(index, 1);
    else if (isMarked) {
      const message =
        "This change is new or edited, and is not proved to give the schema that the other " +
        "sources describe. Run `msdb diff`.";
      problems.push(mistake("edited_release", message, locate(script.file, script.text, 0)));
    }
  }
  const sealed = new Set([...seals].flatMap((seal) => seal.sources.map((it) => it.fingerprint)));
  const unlisted = unmatched.filter(({ fingerprint }) => !sealed.has(fingerprint));
  // With no change left, released.toml alone says what the databases have.
  if (hasChanges && problems.length === 0) {
    for (const { file } of unlisted) {
      const message =
        `${file} was edited or has left its plan since \`msdb diff\` proved the changes with it. ` +
        "Put it back, or run `msdb diff` again.";
      problems.push(mistake("edited_release", message));
    }
  }
  return { isProved: unlisted.length === 0 && problems.length === 0, problems };
}

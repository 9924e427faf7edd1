import { compareNaturally } from "@msdb/migration";
import { notesOn, type ToolReader } from "../history.ts";
import { isProgram, isSql } from "../old-folder.ts";

const NUMBERED = /^v?\d/i;
const DOWN = /[./](down|undo|rollback|revert)\.(.*\.)?\w+$/i;

export const numbered: ToolReader = {
  autocommit: true,
  psql: true,
  recognizes: ({ files }) => files.some((file) => NUMBERED.test(file) && isSql(file)),

  read(folder) {
    const files = folder.files.filter(
      (file) => NUMBERED.test(file) && (isSql(file) || isProgram(file)),
    );
    // `3_scale_down.sql` is a migration, unless there is a `3_scale_up.sql` or a `3_scale.sql`.
    const isDown = (file: string): boolean =>
      DOWN.test(file) ||
      ["$1up", ""].some((up) => {
        const twin = file.replace(/([_-])(down|undo|rollback|revert)(?=\.\w+$)/i, up);
        return twin !== file && files.includes(twin);
      });
    // `1_a.sql` comes before `1.1_b.sql`, so the numbers are compared before the names.
    const numberOf = (file: string): string => /\d+([._-]\d+(?![a-z\d]))*/i.exec(file)?.[0] ?? "";
    return {
      migrations: files
        .filter((file) => !isDown(file))
        .sort((a, b) => compareNaturally(numberOf(a), numberOf(b)) || compareNaturally(a, b))
        .map((file) => ({ id: file, file, sql: isSql(file) ? folder.read(file) : undefined })),
      downFiles: files.filter(isDown).length,
      ignored: notesOn(
        folder.files.filter((file) => isSql(file) && !NUMBERED.test(file)),
        "Its path does not start with a number, so it has no place in the order.",
      ),
    };
  },
};

import { notesOn, type ToolReader } from "../history.ts";
import { isSql, topFiles } from "../old-folder.ts";
import { hasMarksOf } from "./marks.ts";

/** dbmate orders by file name, so `10_b.sql` runs before `9_a.sql`. */
export const dbmate: ToolReader = {
  recognizes: (folder) => hasMarksOf(folder, "dbmate"),

  read(folder) {
    const files = topFiles(folder).filter(isSql);
    return {
      migrations: files.flatMap((file) => {
        const id = /^\d+/.exec(file)?.[0];
        return id ? { id, file, sql: folder.read(file) } : [];
      }),
      ignored: notesOn(
        files.filter((file) => !/^\d/.test(file)),
        "dbmate runs only files whose names start with a number.",
      ),
    };
  },
};

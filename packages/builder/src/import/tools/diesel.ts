import { notesOn, type ToolReader } from "../history.ts";
import { foldersWith, isSql } from "../old-folder.ts";

/** A version is the folder's name up to the first `_`, without dashes. Versions are ordered as text. */
export const diesel: ToolReader = {
  recognizes: (folder) => foldersWith(folder, "up.sql").length > 0,

  read(folder) {
    const migrations = foldersWith(folder, "up.sql").map((name) => {
      const [file, metadata] = [`${name}/up.sql`, `${name}/metadata.toml`];
      return {
        id: name.replace(/_.*|-/g, ""),
        name,
        file,
        sql: folder.read(file),
        noTransaction:
          folder.has(metadata) && /^\s*run_in_transaction\s*=\s*false/m.test(folder.read(metadata)),
      };
    });
    return {
      migrations: migrations.sort((a, b) => Number(a.id > b.id) - Number(a.id < b.id)),
      downFiles: foldersWith(folder, "down.sql").length,
      ignored: notesOn(
        folder.files.filter((file) => isSql(file) && !/^[^/]+\/(up|down)\.sql$/.test(file)),
        "Diesel runs only the up.sql of each folder.",
      ),
    };
  },
};

import { posix } from "node:path";
import { nextToken } from "../../sql/tokens.ts";
import { notesOn, type ToolReader } from "../history.ts";
import { isSql, type OldFolder, topFiles } from "../old-folder.ts";

const COMMITTED = /^(\d+)(-[\w-]*)?\.sql$/;
const HEADER = /^--! (Previous|Hash): .*\n/gm;

export const graphileMigrate: ToolReader = {
  recognizes: (folder) =>
    committedFiles(folder)
      .slice(0, 1)
      .some((file) => folder.read(file).startsWith("--! Previous:")),

  read(folder) {
    const config =
      folder.config(".gmrc") ?? folder.config(".gmrc.js") ?? folder.config(".gmrc.cjs");
    const settings = config?.replace(/^\s*\/\/.*/gm, "");
    const hooks = folder.files.filter((file) => isSql(file) && settings?.includes(`${file}"`));
    const current = folder.files.filter(
      (file) => /^current(\.sql$|\/)/.test(file) && nextToken(folder.read(file), 0),
    );
    // Without the config, a placeholder is known by its capitals, and by not being part of a cast.
    const declared = settings?.match(/(?<=["']:)[A-Z][A-Z0-9_]*(?=["']\s*:)/g) ?? [];
    const pattern = settings
      ? new RegExp(`:(${["DATABASE_NAME", "DATABASE_OWNER", ...declared].join("|")})\\b`, "g")
      : /(?<![\w:"]):([A-Z][A-Z0-9_]{2,})\b|(?<="):(DATABASE_\w+)/g;
    return {
      migrations: committedFiles(folder).map((file) => ({
        id: `${COMMITTED.exec(posix.basename(file))?.[1]}.sql`,
        name: posix.parse(file).name,
        file,
        sql: folder.read(file).replace(HEADER, ""),
      })),
      notTaken: [
        ...notesOn(current, "It is not committed. Commit it and import again, or give it a plan."),
        ...notesOn(hooks, "A hook, which msdb does not have. Load it in the plans that need it."),
      ],
      variables: { pattern, builtIn: { DATABASE_NAME: "ms_database", DATABASE_OWNER: "ms_owner" } },
    };
  },
};

/** The folder is the one that holds `committed/`, or that folder itself. */
function committedFiles(folder: OldFolder): string[] {
  const below = folder.files.filter((file) => posix.dirname(file) === "committed");
  return (below.length > 0 ? below : topFiles(folder)).filter((file) =>
    COMMITTED.test(posix.basename(file)),
  );
}

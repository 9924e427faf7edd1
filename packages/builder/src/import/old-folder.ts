import { realpathSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { LIMITS } from "../limits.ts";
import { listFolder, readSourceFile } from "../plans/source-tree.ts";

/** Another tool's folder, which is only read. Paths start at the folder, and may leave it by `..`. */
export interface OldFolder {
  path: string;
  /** Every file below the folder, in the order of their names. Hidden files are left out. */
  files: readonly string[];
  has(file: string): boolean;
  read(file: string): string;
  /** The text of the nearest config file of that name, in the folder or just above it. */
  config(name: string): string | undefined;
}

const PROGRAM = /\.(java|kt|scala|groovy|class|go|rs|[cm]?[jt]s|py|rb|php|sh|bash|ps1|bat|cmd)$/i;

export function openOldFolder(path: string): OldFolder {
  const has = (file: string): boolean =>
    statSync(join(path, file), { throwIfNoEntry: false })?.isFile() === true;
  const read = (file: string): string =>
    readSourceFile({ path: join(path, file), name: file }, LIMITS.sourceBytes, () => undefined);
  return {
    path,
    files: filesBelow(path, "", new Set()),
    has,
    read,
    config(name) {
      const file = ["", "../", "../../"].map((up) => up + name).find(has);
      return file && read(file);
    },
  };
}

export function isSql(file: string): boolean {
  return /\.(pg|p)?sql$/i.test(file);
}

export function isProgram(file: string): boolean {
  return PROGRAM.test(file);
}

/** The files that stand in the folder itself. */
export function topFiles({ files }: OldFolder): string[] {
  return files.filter((file) => !file.includes("/"));
}

/** The subfolders that hold a file of that name. */
export function foldersWith({ files }: OldFolder, name: string): string[] {
  return files
    .filter((file) => file.split("/").length === 2 && posix.basename(file) === name)
    .map(posix.dirname);
}

/** `seen` keeps a link to a folder above from being followed for ever. */
function filesBelow(root: string, folder: string, seen: Set<string>): string[] {
  const names = listFolder(join(root, folder));
  const real = names.length > 0 && realpathSync(join(root, folder));
  if (!real || seen.has(real)) return [];
  seen.add(real);
  return names
    .filter((name) => !name.startsWith(".") && name !== "node_modules")
    .flatMap((name) => {
      const file = posix.join(folder, name);
      const isFolder = statSync(join(root, file), { throwIfNoEntry: false })?.isDirectory();
      return isFolder ? filesBelow(root, file, seen) : [file];
    });
}

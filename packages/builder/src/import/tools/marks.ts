import { hasUpMark } from "../../sql/tool-marks.ts";
import { isSql, type OldFolder, topFiles } from "../old-folder.ts";

/** Whether most of the folder's SQL files start their up half as that tool does. */
export function hasMarksOf(folder: OldFolder, tool: string): boolean {
  const files = topFiles(folder).filter(isSql);
  const marked = files.filter((file) => hasUpMark(folder.read(file), tool));
  return marked.length > 0 && marked.length * 2 >= files.length;
}

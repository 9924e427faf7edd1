import type { BackupResult } from "@msdb/fleet";
import type { Session } from "../session.ts";
import { printable } from "./text.ts";

export function formatBackup(session: Session, { file, rows, bytes }: BackupResult): string[] {
  const size = bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  return [printable(session.shown(file)), `${rows} ${rows === 1 ? "row" : "rows"}`, size];
}

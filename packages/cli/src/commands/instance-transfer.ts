import { resolve } from "node:path";
import type { OldCopy, TransferResult } from "@msdb/fleet";
import { type AddCommand, CONCURRENCY_OPTION, keyValue, type Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { formatBackup } from "../output/backup.ts";
import { outcomesReport } from "../output/outcomes.ts";
import { withProgress } from "../output/progress.ts";
import { table } from "../output/table.ts";
import { paragraphs, printable, shellWord } from "../output/text.ts";
import type { Session } from "../session.ts";

interface RestoreFlags {
  from: string;
  server?: string;
  yes?: boolean;
  bind?: Record<string, string>;
}

export const addInstanceTransfer: AddCommand = (instance, run) => {
  instance
    .command("backup <name>")
    .description("write an instance's data to one file")
    .requiredOption("--out <file>", "the file to write")
    .option("--old-copy <database>", "back up this old copy instead")
    .action(run(backup));
  instance
    .command("restore <name>")
    .description("make an instance from a backup, or replace its data")
    .requiredOption("--from <file>", "the backup")
    .option(
      "--server <server>",
      "the server (default: where it is, or the fitting one with the most room)",
    )
    .option("--bind <key=value>", "a binding that the backup lacks; repeatable", keyValue)
    .option("--yes", "replace the data of an instance that exists")
    .action(run(restore));
  instance
    .command("copy <name> <new-name>")
    .description("make a new instance with the same data")
    .option("--server <server>", "the server (default: the fitting one with the most room)")
    .action(run(copy));
  instance
    .command("move <name>")
    .description("take an instance to another server; writes wait meanwhile")
    .requiredOption("--server <server>", "the server to go to")
    .action(run(move));
  instance
    .command("drop-old <name>")
    .description("drop the databases that restores and moves have replaced")
    .option("--yes", "confirm it; without this, they are only listed")
    .action(run(dropOld));
  instance
    .command("rename <name> <new-name>")
    .description("change an instance's name; its database and passwords stay")
    .option("--owner <owner>", "its new owner, created if new")
    .action(run(rename));
  instance
    .command("mend <name...>")
    .description("restore the roles, marks, grants and settings that msdb set up")
    .option(...CONCURRENCY_OPTION)
    .action(run(mend));
};

async function backup(
  session: Session,
  name: string,
  flags: { out: string; oldCopy?: string },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const options = { out: resolve(session.cwd, flags.out), oldCopy: flags.oldCopy };
  const result = await withProgress(session, (call) =>
    fleet.backupInstance(name, { ...call, ...options }),
  );
  return { json: result, text: () => `Wrote ${formatBackup(session, result).join(", ")}.` };
}

async function restore(
  session: Session,
  name: string,
  { from, server, yes, bind }: RestoreFlags,
): Promise<Report> {
  const fleet = await session.fleet();
  const options = { from: resolve(session.cwd, from), server, overwrite: yes, bindings: bind };
  return transferReport(
    await withProgress(session, (call) => fleet.restoreInstance(name, { ...call, ...options })),
    "is restored",
  );
}

async function copy(
  session: Session,
  name: string,
  newName: string,
  flags: { server?: string },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const result = await withProgress(session, (call) =>
    fleet.copyInstance(name, newName, { ...call, ...flags }),
  );
  return transferReport(result, `is a copy of ${printable(name)}`);
}

async function move(session: Session, name: string, flags: { server: string }): Promise<Report> {
  const fleet = await session.existingFleet();
  const result = await withProgress(session, (call) =>
    fleet.moveInstance(name, { ...call, ...flags }),
  );
  const pause =
    result.pausedMs > 0 ? ` Writes waited for ${(result.pausedMs / 1000).toFixed(1)} s.` : "";
  return transferReport(result, "has moved", pause);
}

function transferReport(result: TransferResult, happened: string, more = ""): Report {
  const { name, server, version } = result.instance;
  const at = version === null ? "" : ` at version ${version}`;
  const kept = `The old data stays until \`msdb instance drop-old ${shellWord(name)} --yes\`:\n${formatCopies(result.oldCopies)}`;
  const line = `${printable(name)} ${happened}, on ${printable(server)}${at}.${more}`;
  return { json: result, text: () => paragraphs(line, result.oldCopies.length > 0 ? kept : "") };
}

async function dropOld(
  session: Session,
  name: string,
  { yes }: { yes?: boolean },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const call = { signal: session.signal };
  const oldCopies = await (yes ? fleet.dropOldCopies(name, call) : fleet.listOldCopies(name, call));
  if (!yes && oldCopies.length > 0) {
    const message = `These old copies of "${name}" would be dropped for good. Add --yes to do so.\n${formatCopies(oldCopies)}`;
    throw new CliError("usage", message, { context: { oldCopies } });
  }
  const text =
    oldCopies.length > 0
      ? `Dropped:\n${formatCopies(oldCopies)}`
      : `${printable(name)} has no old copies.`;
  return { json: { name, oldCopies }, text: () => text };
}

function formatCopies(copies: readonly OldCopy[]): string {
  return table(copies.map(({ server, database }) => ["", database, `on ${server}`]));
}

async function rename(
  session: Session,
  name: string,
  newName: string,
  flags: { owner?: string },
): Promise<Report> {
  const renamed = await (await session.existingFleet()).renameInstance(name, newName, {
    ...flags,
    signal: session.signal,
  });
  return {
    json: renamed,
    text: () =>
      `${printable(name)} is now ${printable(newName)}, of the owner ${printable(renamed.owner)}.`,
  };
}

async function mend(
  session: Session,
  names: string[],
  flags: { concurrency?: number },
): Promise<Report> {
  const fleet = await session.existingFleet();
  const outcomes = await withProgress(session, (call) => fleet.mend({ ...call, ...flags, names }));
  return outcomesReport(session, outcomes, ({ value }) => [
    value ? `mended: ${[...value, "passwords"].join(", ")}` : "",
  ]);
}

import { type AddCommand, APP_OPTION, REASON_OPTION, type Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { printable, shellWord } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
  reason?: string;
  yes?: boolean;
  forget?: boolean;
}

const TRANSITIONS = {
  suspend: "switch an instance's logins off, and end their sessions",
  resume: "undo a suspension or a retirement",
  retire: "suspend an instance and allow it to be purged",
} as const;

export const addInstanceLifecycle: AddCommand = (instance, run) => {
  for (const transition of ["suspend", "resume", "retire"] as const) {
    const change = async (
      session: Session,
      name: string,
      { app, reason }: Flags,
    ): Promise<Report> => {
      const fleet = await session.fleetOf(name, app);
      const changed = await fleet[`${transition}Instance`](name, {
        reason,
        signal: session.signal,
      });
      const purge = ` Its data stays until \`msdb instance purge ${shellWord(name)} --yes\`.`;
      const line = `${printable(name)} is ${changed.state}.${transition === "retire" ? purge : ""}`;
      return { json: changed, text: () => line };
    };
    instance
      .command(`${transition} <name>`)
      .description(TRANSITIONS[transition])
      .option(...APP_OPTION)
      .option(...REASON_OPTION)
      .action(run(change));
  }
  instance
    .command("rotate <name>")
    .description("change an instance's passwords")
    .option(...APP_OPTION)
    .action(run(rotate));
  instance
    .command("purge <name>")
    .description("drop a retired instance's database and roles, for good")
    .option(...APP_OPTION)
    .option("--yes", "confirm it")
    .option("--forget", "remove only the record of an instance that is gone from its server")
    .action(run(purge));
};

async function rotate(session: Session, name: string, { app }: Flags): Promise<Report> {
  const fleet = await session.fleetOf(name, app);
  const rotated = await fleet.rotateInstance(name, { signal: session.signal });
  return { json: rotated, text: () => `${printable(name)} has new passwords.` };
}

async function purge(session: Session, name: string, { app, yes, forget }: Flags): Promise<Report> {
  if (!yes) {
    throw new CliError(
      "usage",
      `Purging deletes all data of "${printable(name)}" for good. Add --yes to do so.`,
    );
  }
  await (await session.fleetOf(name, app)).purgeInstance(name, { forget, signal: session.signal });
  return { json: { name, purged: true }, text: () => `${printable(name)} is purged.` };
}

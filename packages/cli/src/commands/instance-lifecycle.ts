import { type AddCommand, APP_OPTION, REASON_OPTION, type Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { printable, shellWord } from "../output/text.ts";
import type { Session } from "../session.ts";
import { forEachName } from "./several.ts";

interface Flags {
  app?: string;
  reason?: string;
  yes?: boolean;
  forget?: boolean;
}

const TRANSITIONS = {
  suspend: "switch off the logins of instances, and end their sessions",
  resume: "undo a suspension or a retirement",
  retire: "suspend instances, and allow them to be purged",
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
      .command(`${transition} <name...>`)
      .description(TRANSITIONS[transition])
      .option(...APP_OPTION)
      .option(...REASON_OPTION)
      .action(run(forEachInstance(change)));
  }
  instance
    .command("rotate <name>")
    .description("change an instance's passwords")
    .option(...APP_OPTION)
    .action(run(rotate));
  instance
    .command("purge <name...>")
    .description("drop the databases and roles of retired instances, for good")
    .option(...APP_OPTION)
    .option("--yes", "confirm that this cannot be undone")
    .option("--forget", "remove only the record of an instance that is gone from its server")
    .action(run(purge));
};

async function rotate(session: Session, name: string, { app }: Flags): Promise<Report> {
  const fleet = await session.fleetOf(name, app);
  const rotated = await fleet.rotateInstance(name, { signal: session.signal });
  return { json: rotated, text: () => `${printable(name)} has new passwords.` };
}

async function purge(session: Session, names: string[], flags: Flags): Promise<Report> {
  if (!flags.yes) {
    const quoted = names.map((name) => `"${printable(name)}"`).join(", ");
    throw new CliError(
      "usage",
      `Purging deletes all data of ${quoted} for good. Add --yes to do so.`,
    );
  }
  return forEachInstance(purgeOne)(session, names, flags);
}

async function purgeOne(session: Session, name: string, { app, forget }: Flags): Promise<Report> {
  await (await session.fleetOf(name, app)).purgeInstance(name, { forget, signal: session.signal });
  return { json: { name, purged: true }, text: () => `${printable(name)} is purged.` };
}

function forEachInstance(
  act: (session: Session, name: string, flags: Flags) => Promise<Report>,
): (session: Session, names: string[], flags: Flags) => Promise<Report> {
  return (session, names, flags) => {
    const assertKnown = async (): Promise<unknown> =>
      (await session.existingFleet()).listInstances({ names, application: flags.app });
    return forEachName(session, { names, key: "instances", assertKnown }, (name) =>
      act(session, name, flags),
    );
  };
}

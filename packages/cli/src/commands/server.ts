import type { AddCommand, Report } from "../command.ts";
import { CliError } from "../errors.ts";
import { printable } from "../output/text.ts";
import type { Session } from "../session.ts";

export const addServer: AddCommand = (program, run) => {
  const server = program.command("server").description("the servers that the registry names");
  server
    .command("rename <name> <new-name>")
    .description("follow a server's new name in msdb.toml")
    .action(run(rename));
  server
    .command("forget <name>")
    .description("remove the records of a lost server's instances")
    .option("--yes", "confirm it")
    .action(run(forget));
};

async function rename(session: Session, from: string, to: string): Promise<Report> {
  const instances = await (await session.existingFleet()).renameServer(from, to, {
    signal: session.signal,
  });
  return {
    json: { from, to, instances },
    text: () => `${printable(from)} is now ${printable(to)}. Instances: ${instances}.`,
  };
}

async function forget(
  session: Session,
  server: string,
  { yes }: { yes?: boolean },
): Promise<Report> {
  if (!yes) {
    throw new CliError(
      "usage",
      `This removes the records of all instances on "${server}" for good. Add --yes to do so.`,
    );
  }
  const forgotten = await (await session.existingFleet()).forgetServer(server, {
    signal: session.signal,
  });
  const text =
    forgotten.length > 0
      ? `Forgot ${forgotten.map(printable).join(", ")}.`
      : `The registry has no instance on ${printable(server)}.`;
  return { json: { server, forgotten }, text: () => text };
}

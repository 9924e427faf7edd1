import type { SparesResult } from "@msdb/fleet";
import type { Command } from "commander";
import { type AddCommand, APP_OPTION, type Report } from "../command.ts";
import { ExitCode } from "../exit-code.ts";
import { formatError } from "../output/error.ts";
import { heading, table } from "../output/table.ts";
import { paragraphs } from "../output/text.ts";
import type { Session } from "../session.ts";

interface Flags {
  app?: string;
  server?: string;
}

const NONE = "No spares. To keep some, set `spares = 5` under [application.<name>] in msdb.toml.";

export const addSpares: AddCommand = (program, run) => {
  const spares = program.command("spares").description("migrated databases that wait for sign-ups");
  const add = (name: string, description: string): Command =>
    spares
      .command(name)
      .description(description)
      .option(...APP_OPTION)
      .option("--server <name>", "only on this server");
  add("fill", "make the configured number of spares, and replace old spares").action(run(fill));
  add("list", "list the spares").action(run(list));
  add("drop", "drop the spares").action(run(drop));
};

async function fill(session: Session, { app: application, server }: Flags): Promise<Report> {
  const { spares } = await session.fleet();
  return report(session, await spares.fill({ application, server, signal: session.signal }));
}

async function drop(session: Session, { app: application, server }: Flags): Promise<Report> {
  const { spares } = await session.existingFleet();
  return report(session, await spares.drop({ application, server, signal: session.signal }));
}

async function list(session: Session, { app: application, server }: Flags): Promise<Report> {
  const spares = await (await session.existingFleet()).spares.list({ application, server });
  const header = heading(session.colors, "application", "server", "database", "version", "state");
  const rows = spares.map((spare) => [
    spare.application,
    spare.server,
    spare.database,
    spare.version ?? "none",
    spare.state,
  ]);
  return {
    json: { spares },
    text: () => (spares.length === 0 ? "No spares." : table([header, ...rows])),
  };
}

function report({ colors, options }: Session, servers: SparesResult[]): Report {
  const errors = servers.flatMap(({ error }) => error ?? []);
  const rows = servers
    .filter(({ created, dropped, kept, error }) => created + dropped + kept > 0 || error)
    .map((row) => [row.application, row.server, row.created, row.dropped, row.kept]);
  const header = heading(colors, "application", "server", "created", "dropped", "spares");
  return {
    json: { servers },
    text: () =>
      paragraphs(
        rows.length === 0 ? NONE : table([header, ...rows]),
        ...errors.map((error) => formatError(error, colors, options.verbose)),
      ),
    exitCode: errors.length > 0 ? ExitCode.failed : ExitCode.done,
  };
}

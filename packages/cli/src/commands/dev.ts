import type { AddCommand, Report } from "../command.ts";
import type { Session } from "../session.ts";

export const addDev: AddCommand = (program, run) => {
  const dev = program.command("dev").description("the development server");
  dev.command("stop").description("stop the embedded PostgreSQL; its data stays").action(run(stop));
};

async function stop(session: Session): Promise<Report> {
  const { stopProjectServer } = await import("@msdb/fleet");
  const stopped = await stopProjectServer(session.fleetOptions);
  return {
    json: { stopped },
    text: () =>
      stopped ? "Stopped the embedded PostgreSQL." : "The embedded PostgreSQL is not running.",
  };
}

import { availableParallelism, cpus, loadavg, release, totalmem, type } from "node:os";
import { column } from "../support/sql.ts";
import { figure, type Section } from "./report.ts";
import { withSite } from "./site.ts";

const SERVER = `SELECT format('%s; fsync %s, synchronous_commit %s, autovacuum %s; %s logins',
  current_setting('server_version'), current_setting('fsync'), current_setting('synchronous_commit'),
  current_setting('autovacuum'), current_setting('password_encryption'))`;

export async function describeMachine(folder: string, command: string): Promise<Section> {
  const [load = 0] = loadavg();
  const [server = ""] = await withSite(folder, (site) =>
    site.asSuperuser("postgres", (client) => column(client, SERVER)),
  );
  return {
    title: "Set-up",
    note: "Figures are medians, with the range of the rounds in brackets.",
    table: [
      ["Command", `\`${command}\``],
      ["Processor", `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores`],
      ["Memory", `${figure(totalmem() / 2 ** 30)} GB`],
      ["System", `${type()} ${release()} ${process.arch}, load ${figure(load)} at the start`],
      ["Node", process.versions.node],
      ["PostgreSQL", `${server}; on the same machine`],
    ],
    targets: [],
  };
}

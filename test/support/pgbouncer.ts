import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { handOver, serverAccount } from "../../packages/embedded/src/account.ts";
import { HOST, type Settings } from "../../packages/embedded/src/cluster.ts";
import { freePort } from "../../packages/embedded/src/port.ts";
import type { PrivateServer } from "./private-server.ts";
import { findProgram } from "./programs.ts";
import { scratchFolder } from "./scratch-folder.ts";

export interface PgBouncerOptions {
  poolMode: "session" | "transaction" | "statement";
  /** More of the `[pgbouncer]` section. */
  settings?: Settings;
}

export interface PgBouncer {
  /** The server's admin, through the pooler. */
  adminUrl: string;
  /** With no login or database, as `client_url` takes it. */
  clientUrl: string;
  port: number;
  stop(): Promise<void>;
}

/** A pooler for every database and role of a server, also those that are created later. */
export async function startPgBouncer(
  server: Pick<PrivateServer, "superuserUrl" | "adminUrl" | "port">,
  options: PgBouncerOptions,
): Promise<PgBouncer> {
  const scratch = scratchFolder("pgbouncer/pid");
  const cwd = join(scratch.path, "pgbouncer");
  const port = await freePort();
  // The pooler looks each role's verifier up as the superuser, so derived passwords work too.
  const { username, password } = new URL(server.superuserUrl);
  const settings = {
    listen_addr: HOST,
    listen_port: port,
    unix_socket_dir: "",
    pidfile: "pid",
    auth_type: "scram-sha-256",
    auth_file: "users",
    auth_user: username,
    pool_mode: options.poolMode,
    max_client_conn: 500,
    ...options.settings,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}`);
  const config = ["[databases]", `* = host=${HOST} port=${server.port}`, "[pgbouncer]", ...lines];
  mkdirSync(cwd, { mode: 0o700 });
  writeFileSync(join(cwd, "pgbouncer.ini"), `${config.join("\n")}\n`);
  writeFileSync(join(cwd, "users"), `"${username}" "${password}"\n`);
  const account = await serverAccount();
  await handOver(account, cwd);

  const child = spawn(findProgram("pgbouncer") ?? "pgbouncer", ["pgbouncer.ini"], {
    ...account,
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(child, "close");
  const stop = async (): Promise<void> => {
    child.kill("SIGKILL");
    await closed.finally(scratch.remove);
  };
  const log: string[] = [];
  const up = new Promise<boolean>((resolve) => {
    createInterface(child.stderr).on("line", (line) => {
      log.push(line);
      if (line.includes("process up")) resolve(true);
    });
  });
  if (!(await Promise.race([up, closed.then(() => false)]))) {
    await stop();
    throw new Error(`PgBouncer did not start:\n${log.join("\n")}`);
  }
  const adminUrl = Object.assign(new URL(server.adminUrl), { port }).href;
  return { adminUrl, clientUrl: `postgres://${HOST}:${port}`, port, stop };
}

import { copyFileSync } from "node:fs";
import { startServer } from "../../test/support/private-server.ts";
import { inTempFolder } from "../support/files.ts";
import { column, withClient } from "../support/sql.ts";
import { type Audit, audit } from "./audit.ts";
import { destinationOf } from "./project.ts";
import { watchPublicAccess } from "./public-watch.ts";
import { runStorm, type Storm, type StormOptions } from "./storm.ts";

export interface ChaosOptions extends StormOptions {
  /** Where to leave the server's log, with every statement in it. */
  logFile?: string;
}

export interface ChaosResult extends Omit<Storm, "wanted">, Audit {
  serverVersion: string;
  /** How often it looked for a database that is open to PUBLIC. */
  looks: number;
}

const TRACING = { log_statement: "all", log_line_prefix: "%m %p %u@%d " };

/** The seed fixes the order of faults and the draws for jobs. It cannot fix the processes' timing. */
export async function runChaos({ logFile, ...options }: ChaosOptions): Promise<ChaosResult> {
  // A small log keeps each recovery short.
  const settings = { max_wal_size: "64MB", min_wal_size: "32MB", ...(logFile && TRACING) };
  const server = await startServer({ settings });
  const watch = watchPublicAccess(server.superuserUrl);
  try {
    return await inTempFolder(async (folder) => {
      const { wanted, ...storm } = await runStorm(server, folder, options);
      const found = await audit(server, destinationOf(folder, options.releases), wanted);
      const { looks, databases } = await watch.stop();
      const opened = [...databases].map((name) => `${name} was open to PUBLIC.`);
      const problems = [...storm.problems, ...opened, ...found.problems];
      const [serverVersion = ""] = await withClient(server.superuserUrl, (client) =>
        column(client, "SHOW server_version"),
      );
      return { ...storm, ...found, problems, looks, serverVersion };
    });
  } finally {
    await watch.stop();
    if (logFile) copyFileSync(server.logFile, logFile);
    await server.stop();
  }
}

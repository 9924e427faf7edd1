import { copyFileSync } from "node:fs";
import { buildRelease } from "../../test/compat/release.ts";
import { inTempFolder } from "../support/files.ts";
import { column, withClient } from "../support/sql.ts";
import { type Audit, audit } from "./audit.ts";
import { destinationOf } from "./project.ts";
import { watchPublicAccess } from "./public-watch.ts";
import { startSite } from "./site.ts";
import { runStorm, type Storm, type StormOptions } from "./storm.ts";
import { runTransferStorm, type TransferStorm } from "./transfers.ts";

export interface ChaosOptions extends Omit<StormOptions, "releasedBuild"> {
  /** Where to leave the log of the tenants' server, with every statement in it. */
  logFile?: string;
}

export interface ChaosResult extends Storm, Audit {
  serverVersion: string;
  /** How often it looked for a database that is open to PUBLIC. */
  looks: number;
}

/** The seed fixes the order of faults and the draws for jobs. It cannot fix the processes' timing. */
export async function runChaos({ logFile, ...options }: ChaosOptions): Promise<ChaosResult> {
  const releasedBuild = await buildRelease();
  const site = await startSite(logFile !== undefined);
  const { server } = site.tenants;
  const watch = watchPublicAccess(server.superuserUrl);
  try {
    return await inTempFolder(async (folder) => {
      const storm = await runStorm(site, folder, { ...options, releasedBuild });
      const found = await audit(site, destinationOf(folder, options.releases), storm);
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
    await site.stop();
  }
}

/** The second part, on servers of its own. It needs pg_dump and pg_restore. */
export async function runTransferChaos(options: {
  seed: number;
  kills: number;
}): Promise<TransferStorm> {
  const releasedBuild = await buildRelease();
  const site = await startSite(false);
  return inTempFolder((folder) =>
    runTransferStorm(site, folder, { ...options, releasedBuild }),
  ).finally(() => site.stop());
}

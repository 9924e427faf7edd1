import { setTimeout } from "node:timers/promises";
import { column, withClient } from "../support/sql.ts";

const INTERVAL_MS = 25;

const OPEN_TO_PUBLIC = `SELECT datname FROM pg_database
  WHERE datallowconn AND datname NOT IN ('postgres', 'template1')
    AND (datacl IS NULL OR 0 IN (SELECT grantee FROM aclexplode(datacl)))`;

export interface Sightings {
  looks: number;
  databases: Set<string>;
}

/** Keeps looking for databases that PUBLIC may enter, across restarts, until it is stopped. */
export function watchPublicAccess(superuserUrl: string): { stop(): Promise<Sightings> } {
  const sightings: Sightings = { looks: 0, databases: new Set() };
  let stopped = false;
  const watch = (): Promise<void> =>
    withClient(superuserUrl, async (client) => {
      while (!stopped) {
        for (const name of await column(client, OPEN_TO_PUBLIC)) sightings.databases.add(name);
        sightings.looks++;
        await setTimeout(INTERVAL_MS);
      }
    });
  const watching = (async (): Promise<void> => {
    while (!stopped) await watch().catch(() => setTimeout(INTERVAL_MS));
  })();
  return {
    async stop() {
      stopped = true;
      await watching;
      return sightings;
    },
  };
}

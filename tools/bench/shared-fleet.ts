import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { contextUrl, type DatastoreOptions } from "@msdb/datastore";
import pLimit from "p-limit";
import { LEDGERS, type Peer } from "./contenders.ts";
import { CLONING, CONCURRENCY, create, type Site, tenants } from "./site.ts";
import { generateSchema } from "./workload.ts";

/** The databases that every contender works on. */
export interface SharedFleet {
  site: Site;
  /** How many instances each owner has. */
  owners: { few: number; many: number };
  size: number;
  datastores: DatastoreOptions[];
  /** Runs `work` with each database's migrator login, as many at once as msdb does. */
  each(work: (url: string) => Promise<unknown>): Promise<unknown>;
  /** Milliseconds per database for a peer, which must apply that many migrations to each. */
  timePeer(peer: Peer, applied: number): Promise<number>;
  folderOf(peer: Peer): string;
}

export async function createSharedFleet(site: Site, size: number): Promise<SharedFleet> {
  const few = Math.ceil(size / 5);
  const owners = { few, many: size - few };
  const requests = Object.entries(owners).flatMap(([owner, count]) => tenants(owner, count, owner));
  await site.release({ ...generateSchema(), "ledgers.sql": LEDGERS });
  const datastores = await site.withFleet(async (fleet) => {
    await create(fleet, requests);
    return Promise.all(requests.map(({ name }) => fleet.getInstanceDatastoreOptions(name)));
  }, CLONING);
  const urls = datastores.map((datastore) => contextUrl(datastore, "migrator"));

  const each: SharedFleet["each"] = (work) => pLimit(CONCURRENCY).map(urls, (url) => work(url));
  const folderOf = ({ name }: Peer): string => {
    const folder = join(site.folder, name.replace(" ", "-"));
    mkdirSync(folder, { recursive: true });
    return folder;
  };
  const timePeer = (peer: Peer, applied: number): Promise<number> => {
    const folder = folderOf(peer);
    return site.timePerDatabase(size, () =>
      each(async (url) => assert.equal(await peer.migrate(url, folder), applied, peer.name)),
    );
  };
  return { site, owners, size, datastores, each, timePeer, folderOf };
}

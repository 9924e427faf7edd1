import assert from "node:assert/strict";
import { resolveDatastore } from "@msdb/datastore";
import type { Fleet } from "msdb";
import { column } from "../support/sql.ts";
import { type Trial, timed } from "./measure.ts";
import type { Site } from "./site.ts";

const OWNERS = "SELECT DISTINCT proowner::regrole::text FROM pg_proc WHERE proname ~ '^function_'";

/** The floor of any clone: a copy of one of the fleet's tenants, whose objects get a new owner. */
export async function bareCopy(site: Site, fleet: Fleet): Promise<Trial> {
  const name = "run_original";
  await fleet.provision({ name });
  const { database, roles } = resolveDatastore(await fleet.getInstanceDatastoreOptions(name));
  await site.asSuperuser("postgres", (admin) =>
    admin.query(`ALTER DATABASE ${database} OWNER TO CURRENT_USER`),
  );
  return (round) =>
    site.asSuperuser("postgres", async (admin) => {
      const copy = `bare_${round}`;
      await admin.query(`CREATE ROLE ${copy}`);
      await admin.query("CHECKPOINT");
      const time = await timed(async () => {
        await admin.query(`CREATE DATABASE ${copy} OWNER ${copy} TEMPLATE ${database}`);
        await site.asSuperuser(copy, (client) =>
          client.query(`REASSIGN OWNED BY ${roles.owner} TO ${copy}`),
        );
      });
      assert.deepEqual(await site.asSuperuser(copy, (client) => column(client, OWNERS)), [copy]);
      return time;
    });
}

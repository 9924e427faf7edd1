import { withSession } from "@msdb/datastore";
import type { Fleet } from "@msdb/fleet";
import { testProject } from "./project.ts";

/**
 * A project with instances, for the tests of one file to share. Each test releases a migration of
 * its own, which costs far less than new databases would.
 */
export async function sharedTenants(names: string[], options?: Parameters<typeof testProject>[1]) {
  const project = await testProject(undefined, options);
  let fleet: Fleet = await project.open();
  // One by one, so that several servers always get the same tenants.
  for (const name of names) await fleet.provision({ name });
  let minor = 0;

  const sql = async (name: string, text: string) =>
    withSession(await fleet.getInstanceDatastoreOptions(name), {}, async (client) => {
      return [await client.query(text)].flat().at(-1)?.rows ?? [];
    });
  return {
    ...project,
    /** The fleet of the latest release. */
    get fleet() {
      return fleet;
    },
    /** Runs SQL in an instance's database, as its owner. */
    sql,
    /** Builds one more migration, and opens a fleet that has it. */
    async release(source = "SELECT 1;") {
      const version = `1.${++minor}.0`;
      await project.build({ [version]: source });
      await fleet.close();
      fleet = await project.open();
      return { fleet, version };
    },
    /** The instances whose ledgers have this version. */
    async having(version: string) {
      const query = `SELECT FROM msdb.migrations WHERE version = '${version}'`;
      const found = await Promise.all(names.map(async (name) => (await sql(name, query)).length));
      return names.filter((_, index) => found[index]);
    },
    /** Ends the open rollout, and brings every instance up to date. */
    async settle() {
      const [last] = await fleet.rollouts.list();
      if (last && !last.endedAt) await fleet.rollouts.abort();
      await fleet.migrate();
    },
  };
}

/** Makes a migration fail in the databases that have a note "poison". */
export const FAILS_ON_POISON = `DO $$ BEGIN
  IF EXISTS (SELECT FROM notes WHERE body = 'poison') THEN RAISE 'poisoned'; END IF;
END $$;`;
export const POISON = "INSERT INTO notes (body) VALUES ('poison')";
export const CURE = "DELETE FROM notes WHERE body = 'poison'";

import { secretFingerprint } from "@msdb/datastore";
import type { SqlClient } from "@msdb/postgres";
import { eachRow, type InstanceRow } from "@msdb/registry";
import { about, type Finding, listed } from "./finding.ts";
import type { Inspection } from "./registry.ts";
import { undoRenaming } from "./roles.ts";

/** Compares the registry's rows with the config and the servers. No tenant's database is opened. */
export async function checkInstances(
  db: SqlClient,
  { config, reached }: Inspection,
  rightSecret: boolean,
): Promise<Finding[]> {
  const [present, previous] = config.secrets.map(secretFingerprint);
  const databases = new Map(
    reached.map((facts) => [facts.server.name, new Set(facts.databases.map(({ name }) => name))]),
  );
  const instances = about("instances");
  const rotation = about("rotation");

  /** Each message is completed by the names of the instances that it holds for. */
  function* faultsOf(row: InstanceRow): Generator<Finding> {
    const { server, database, secretFingerprint: fingerprint } = row;
    if (!config.servers.some(({ name }) => name === server)) {
      yield instances.problem(
        `The config lacks the server "${server}" of`,
        `Add a [[server]] with name = "${server}" to msdb.toml.`,
      );
    }
    const created = row.hasDatabase;
    if (created && databases.get(server)?.has(database ?? "") === false) {
      const facts = reached.find((each) => each.server.name === server);
      const renaming = facts && undoRenaming(row, facts);
      yield renaming
        ? instances.problem(
            `The database ${database} has been renamed, and is that of`,
            `As a superuser, run: ${renaming}`,
          )
        : instances.problem(
            `The server "${server}" no longer has the database of`,
            "Restore it from a backup, or give it up with `msdb instance retire` and `msdb instance purge`.",
          );
    }
    if (!created && row.adoptedAt !== null) {
      yield instances.problem("An adoption was cut short for", "Run `msdb instance adopt` again.");
    }
    if (rightSecret && fingerprint !== null && fingerprint !== present) {
      yield fingerprint === previous
        ? rotation.warning("The secret's rotation has not reached", "Run `msdb secret rotate`.")
        : rotation.problem(
            "An earlier secret, which is not set here, is still that of",
            "Set it as MSDB_PREVIOUS_SECRET, and run `msdb secret rotate`.",
          );
    } else if (created && row.accessPending) {
      yield rotation.warning(
        "A change of passwords or logins was cut short for",
        "Run `msdb secret rotate`, which finishes it also when the secret is the same.",
      );
    }
  }

  const faults = new Map<string, { fault: Finding; names: string[] }>();
  let count = 0;
  for await (const row of eachRow(db, { applications: config.project.applications })) {
    count++;
    for (const fault of faultsOf(row)) {
      if (!faults.get(fault.message)?.names.push(row.name)) {
        faults.set(fault.message, { fault, names: [row.name] });
      }
    }
  }
  if (faults.size === 0) return [instances.ok(`${count} registered, and none is missing.`)];
  return Array.from(faults.values(), ({ fault, names }) => ({
    ...fault,
    message: `${fault.message}: ${listed(names)}.`,
  }));
}

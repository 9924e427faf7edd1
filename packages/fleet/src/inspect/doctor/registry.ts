import { type CallOptions, GRANT_PUBLIC, secretFingerprint } from "@msdb/datastore";
import { sqlStateOf, toError } from "@msdb/errors";
import { type SqlClient, withAdmin } from "@msdb/postgres";
import {
  assertNoOriginal,
  loadRegistrySchema,
  readFingerprint,
  readIdentity,
  readSchemaStatus,
} from "@msdb/registry";
import type { Config } from "../../config/config.ts";
import { checkAgreement, checkOrphans } from "./agreement.ts";
import { about, type Finding, listed } from "./finding.ts";
import { checkInstances } from "./instances.ts";
import { checkAdminOption, checkParts } from "./roles.ts";
import { readPublicSchema, type ServerFacts } from "./server-facts.ts";
import { checkSpares } from "./spares.ts";

export interface Inspection {
  config: Config;
  /** The servers that answered, in the order of the config. */
  reached: readonly ServerFacts[];
  hasSecret: boolean;
  call: CallOptions;
}

/** A missing right, schema or table, and a database that is still closed. */
const UNFINISHED = ["42501", "3F000", "42P01", "55000"];

const { ok, warning, problem } = about("registry");

export async function checkRegistry(inspection: Inspection): Promise<Finding[]> {
  const { config, reached, call } = inspection;
  const { registry } = config;
  const hosts = oncePerServer(reached).filter(({ databases }) =>
    databases.some(({ name }) => name === registry),
  );
  const [host] = hosts;
  if (!host && reached.length < config.servers.length) {
    return [warning("Not checked, because a server did not answer.")];
  }
  if (!host) {
    const missing = warning(
      `The registry "${registry}" does not exist. The first command that changes something creates it.`,
      "If this fleet already has instances, correct MSDB_REGISTRY or the server's URL first.",
    );
    return [missing, ...(await checkOrphans(undefined, inspection))];
  }
  const isOurs = host.databases.some(({ name, ours }) => name === registry && ours);
  const findings = await withAdmin(
    host.server.url,
    call,
    (db) => checkContents(db, inspection),
    registry,
  ).catch((error) => {
    if (!UNFINISHED.includes(sqlStateOf(error) ?? "")) return [problem(toError(error).message)];
    return isOurs ? checkUnfinished(host, inspection) : [foreign(registry)];
  });
  if (hosts.length === 1) return findings;
  const several = warning(
    `Several servers have a database "${registry}": ${listed(hosts.map(({ server }) => server.name))}. msdb uses the first.`,
    "Keep that server first in msdb.toml, or drop the others' copies.",
  );
  return [several, ...findings];
}

/** The config may list a server again, with another admin. */
function oncePerServer(reached: readonly ServerFacts[]): ServerFacts[] {
  return reached.filter(
    (facts) => facts === reached.find(({ startedAt }) => startedAt === facts.startedAt),
  );
}

async function checkContents(db: SqlClient, inspection: Inspection): Promise<Finding[]> {
  const { config, hasSecret } = inspection;
  const name = `The registry "${config.registry}"`;
  const urls = inspection.reached.map(({ server }) => server.url);
  await assertNoOriginal(await readIdentity(db), urls, inspection.call);
  const status = await readSchemaStatus(db, await loadRegistrySchema());
  if (status === "ahead")
    return [problem(`${name} was upgraded by a newer msdb.`, "Upgrade msdb here too.")];
  if (status === "diverged") {
    const message = `${name} has other migrations than this msdb ships.`;
    return [problem(message, "Install the msdb release that last wrote to it.")];
  }
  const fingerprint = await readFingerprint(db);
  if (fingerprint === undefined) return [unfinished(config.registry)];
  const secret = hasSecret ? checkFingerprint(fingerprint, config) : [];
  if (status === "behind") {
    const remedy = "`msdb status` upgrades it. Older msdb processes keep working.";
    return [
      warning(`${name} is from an older msdb, so its instances were not checked.`, remedy),
      ...secret,
      ...(await checkAdminOption(db, inspection)),
    ];
  }
  const rightSecret = hasSecret && secret.length === 0;
  return [
    ok(`${name} is up to date.`),
    ...secret,
    ...(await checkInstances(db, inspection, rightSecret)),
    ...(await checkAgreement(db, inspection)),
    ...(await checkSpares(db, inspection)),
    ...(await checkParts(db, inspection)),
    ...(await checkAdminOption(db, inspection)),
  ];
}

function checkFingerprint(fingerprint: string, { secrets }: Config): Finding[] {
  const secret = about("secret");
  const index = secrets.map(secretFingerprint).indexOf(fingerprint);
  if (index === 0) return [];
  return [
    index > 0
      ? secret.warning("The registry still has MSDB_PREVIOUS_SECRET.", "Run `msdb secret rotate`.")
      : secret.problem(
          "MSDB_SECRET is not the registry's secret.",
          "Set the right one. To replace a secret, set the old one as MSDB_PREVIOUS_SECRET and run `msdb secret rotate`.",
        ),
  ];
}

/** Looks for what would stop the next attempt to set it up. */
async function checkUnfinished(
  { server }: ServerFacts,
  inspection: Inspection,
): Promise<Finding[]> {
  const { registry } = inspection.config;
  const schema = await withAdmin(server.url, inspection.call, readPublicSchema, registry).catch(
    () => undefined,
  );
  const shut = about("schema", server.name).problem(
    `The owner of the registry may not create in the schema "public", and the admin may not grant that right.`,
    `As a superuser, run in ${registry}: ${GRANT_PUBLIC};`,
  );
  return [
    unfinished(registry),
    ...(schema?.shut ? [shut] : []),
    ...(await checkAdminOption(undefined, inspection)),
  ];
}

function unfinished(registry: string): Finding {
  return warning(
    `The registry "${registry}" is not completely set up for this admin.`,
    "Run `msdb status`, which finishes that.",
  );
}

function foreign(registry: string): Finding {
  return problem(
    `The database "${registry}" exists, and msdb did not make it.`,
    "Give the registry another name with MSDB_REGISTRY.",
  );
}

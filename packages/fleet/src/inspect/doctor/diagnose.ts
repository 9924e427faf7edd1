import { randomUUID } from "node:crypto";
import { GeneralError, leavesOf, sqlStateOf, toError } from "@msdb/errors";
import { type Config, resolveConfig } from "../../config/config.ts";
import { readEnvironment, unreadEnvFileHint } from "../../config/environment.ts";
import type { FleetOptions } from "../../config/options.ts";
import { type Project, readSettings } from "../../config/project.ts";
import { embeddedFolder } from "../../config/project-server.ts";
import { about, type Finding } from "./finding.ts";
import { checkMigrations } from "./migrations.ts";
import { checkNewDatabases } from "./new-databases.ts";
import { checkRegistry } from "./registry.ts";
import { checkServer } from "./server.ts";
import { readServerFacts, type ServerFacts } from "./server-facts.ts";

export interface Diagnosis {
  /** False when any finding is a problem. */
  ok: boolean;
  findings: Finding[];
}

export interface DiagnoseOptions extends FleetOptions {
  signal?: AbortSignal;
}

const SHORTEST_GOOD_SECRET = 32;

/** Checks all that `openFleet` and later calls rely on, and changes nothing. */
export async function diagnose(options: DiagnoseOptions = {}): Promise<Diagnosis> {
  const findings: Finding[] = [];
  try {
    for await (const found of examine(options)) findings.push(...found);
  } catch (error) {
    findings.push(
      ...leavesOf(toError(error)).map(({ message }) => about("config").problem(message)),
    );
  }
  if (options.signal?.aborted) throw new GeneralError("aborted");
  return { ok: findings.every(({ level }) => level !== "problem"), findings };
}

/** It throws only for a config that leaves nothing further to check. */
async function* examine(options: DiagnoseOptions): AsyncGenerator<Finding[]> {
  const { project, settings } = await readSettings(options);
  yield await checkMigrations(project);

  const env = await readEnvironment(options);
  const named = settings.server.length > 0 || (options.url ?? env.MSDB_URL) !== undefined;
  const embedded = !named && env.NODE_ENV !== "production";
  const hint = embedded && (await unreadEnvFileHint(options));
  if (hint) yield [about("config").warning(hint)];
  if (embedded && !(await embeddedRuns(project))) {
    yield [await checkEmbeddedCanStart()];
    return;
  }

  const secret = options.secret ?? env.MSDB_SECRET;
  if (secret || !embedded) yield [checkSecret(secret)];
  // With a stand-in, the servers can be checked although the secret is missing.
  const config = await resolveConfig(
    secret || embedded ? options : { ...options, secret: randomUUID() },
  );
  yield [about("config").ok("The configuration is valid.")];
  yield* examineServers(config, embedded || Boolean(secret), options.signal);
}

async function* examineServers(
  config: Config,
  hasSecret: boolean,
  signal?: AbortSignal,
): AsyncGenerator<Finding[]> {
  const call = { ...config.timeouts, retries: 0, signal };
  const answers = await Promise.all(
    config.servers.map((server) =>
      readServerFacts(server, call).catch((error) =>
        about("server", server.name).problem(toError(error).message, remedyFor(error)),
      ),
    ),
  );
  const reached: ServerFacts[] = [];
  for (const answer of answers) {
    if ("server" in answer) reached.push(answer);
    yield "server" in answer ? checkServer(answer, config) : [answer];
    if ("server" in answer) yield await checkNewDatabases(answer, { config, call });
  }
  yield await checkRegistry({ config, reached, hasSecret, call });
}

function remedyFor(error: unknown): string | undefined {
  if (!sqlStateOf(error)?.startsWith("28")) return undefined;
  return (
    "Check the URL's user and password. If the refusals began when a tenant's role was granted a role " +
    "that pg_hba.conf names, such as rds_iam, revoke that grant."
  );
}

function checkSecret(secret: string | undefined): Finding {
  const { ok, warning, problem } = about("secret");
  if (!secret) {
    return problem(
      "MSDB_SECRET is not set.",
      "Set the one that this fleet was created with. For a new fleet, generate one with `openssl rand -hex 32`.",
    );
  }
  if (secret.length >= SHORTEST_GOOD_SECRET) return ok("MSDB_SECRET is set.");
  return warning(
    `MSDB_SECRET has fewer than ${SHORTEST_GOOD_SECRET} characters, and every password is derived from it.`,
    "Move it to MSDB_PREVIOUS_SECRET, set one from `openssl rand -hex 32`, and run `msdb secret rotate`.",
  );
}

async function embeddedRuns(project: Project): Promise<boolean> {
  const { embeddedServerStatus } = await import("@msdb/embedded");
  return (await embeddedServerStatus({ folder: embeddedFolder(project) })).state === "running";
}

async function checkEmbeddedCanStart(): Promise<Finding> {
  const { ok, problem } = about("server");
  const { findBinaryPackage } = await import("@msdb/embedded");
  try {
    findBinaryPackage();
    return ok("No server is named. The embedded one is not running, and starts on first use.");
  } catch (error) {
    return problem(toError(error).message);
  }
}

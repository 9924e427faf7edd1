import { createDriftChecker } from "@msdb/datastore";
import { toError } from "@msdb/errors";
import { mapConcurrently } from "../../map-concurrently.ts";
import { loadGoal } from "../../migrating/migrate.ts";
import { checkRequest } from "../../provisioning/provision.ts";
import { register } from "../../provisioning/register.ts";
import type { Runtime } from "../../runtime.ts";
import { findRow, type InstanceRow } from "../../store/instance-rows.ts";
import { AdoptionError } from "../errors.ts";
import { checkPatterns, findCandidates } from "./candidates.ts";
import { completeAdoption } from "./complete.ts";
import type { AdoptionResult, AdoptOptions, Candidate } from "./options.ts";
import { type Adoption, type Plan, planAdoption } from "./plan.ts";
import { type Survey, withSurvey } from "./survey.ts";

type Progress = Pick<AdoptionResult, "outcome"> & Partial<AdoptionResult>;

/** A mistake in the options is thrown before any database is touched. */
export async function adopt(runtime: Runtime, options: AdoptOptions): Promise<AdoptionResult[]> {
  const { concurrency = runtime.config.concurrency } = options;
  const goal = await loadGoal(runtime, runtime.applications.selectOne(options.application), {
    to: options.at,
  });
  await checkRequest(runtime, options);
  checkPatterns(options, goal.application);
  const call = runtime.call(options.signal);
  const candidates = await findCandidates(runtime, options, call);
  const checker = createDriftChecker({ ...call, migrations: goal.migrations });
  const adoption = { runtime, options, goal, call, checker };
  try {
    return await mapConcurrently(candidates, concurrency, (candidate) =>
      attempt(adoption, candidate),
    );
  } finally {
    await checker.close();
  }
}

async function attempt(adoption: Adoption, candidate: Candidate): Promise<AdoptionResult> {
  const { call } = adoption;
  const { name, database, server } = candidate;
  const blank = {
    version: null,
    roles: {},
    keptContexts: [],
    differences: [],
    notes: [],
    error: null,
  };
  const result = (progress: Progress): AdoptionResult => ({
    name,
    database,
    server: server.name,
    ...blank,
    ...progress,
  });
  let started = false;
  try {
    const work = (): Promise<Progress> => {
      started = true;
      return withSurvey(candidate, call, (survey) => adoptOne(adoption, candidate, survey));
    };
    return result(await server.budget.run(work, call.signal));
  } catch (thrown) {
    const error = toError(thrown);
    if (!started) return result({ outcome: "skipped", error });
    return result({ outcome: AdoptionError.is(error) ? "refused" : "failed", error });
  }
}

async function adoptOne(
  adoption: Adoption,
  candidate: Candidate,
  survey: Survey,
): Promise<Progress> {
  const { dryRun, acceptDrift } = adoption.options;
  const earlier = await findEarlier(adoption.runtime, candidate);
  if (earlier) return resume(adoption, candidate, survey, earlier);

  const plan = await planAdoption(adoption, candidate, survey);
  if (plan.differences.length > 0 && !acceptDrift) {
    const message =
      `It differs from version ${plan.version}, so nothing was changed. Mend the sources or the ` +
      "database, or adopt it as it is with --yes.";
    return { ...plan, outcome: "refused", error: new AdoptionError("drift", message) };
  }
  if (dryRun) return { ...plan, outcome: "planned" };
  await completeAdoption(adoption, candidate, survey, await record(adoption, candidate, plan));
  return { ...plan, outcome: "adopted" };
}

/** The first run's choices hold: its drift was accepted, and its roles may exist by now. */
async function resume(
  adoption: Adoption,
  candidate: Candidate,
  survey: Survey,
  row: InstanceRow,
): Promise<Progress> {
  const { roles, keptContexts } = row;
  if (row.contextsDigest !== null)
    return { outcome: "current", version: row.version, roles, keptContexts };
  const { dryRun } = adoption.options;
  if (!dryRun) await completeAdoption(adoption, candidate, survey, row);
  const notes = ["An earlier run was cut short. Its version, roles and bindings hold."];
  return {
    outcome: dryRun ? "planned" : "adopted",
    version: row.adoptedAt,
    roles,
    keptContexts,
    notes,
  };
}

/** The row that an earlier adoption of this database under this name has left. */
async function findEarlier(
  { db }: Runtime,
  candidate: Candidate,
): Promise<InstanceRow | undefined> {
  const { name, database, server } = candidate;
  const { rows } = await db.query(
    "SELECT name FROM ms_appl.fleet_instances WHERE server = $1 AND database_name = $2 AND name <> $3",
    [server.name, database, name],
  );
  if (rows[0]) {
    const message = `The database "${database}" already belongs to the instance "${rows[0].name}".`;
    throw new AdoptionError("taken", message, { context: { database, instance: rows[0].name } });
  }
  const row = await findRow(db, { name });
  return row?.name === name && row.database !== null ? requireSame(row, candidate) : undefined;
}

async function record(
  { runtime, options, goal }: Adoption,
  candidate: Candidate,
  plan: Plan,
): Promise<InstanceRow> {
  const { name, database, server } = candidate;
  const { owner, type, bindings } = options;
  const { version: adoptedAt, roles, keptContexts } = plan;
  const request = { name, owner, type, bindings, server: server.name };
  const row = await register(runtime, goal.application, request, {
    database,
    roles,
    keptContexts,
    adoptedAt,
  });
  // Another call may have taken the name since it was looked up.
  return requireSame(row, candidate);
}

function requireSame(row: InstanceRow, { name, database, server }: Candidate): InstanceRow {
  if (row.adoptedAt !== null && row.database === database && row.server === server.name) return row;
  throw new AdoptionError(
    "taken",
    `The instance "${name}" exists, with the database "${row.database}" on "${row.server}". Choose another name.`,
    { context: { instance: name, database } },
  );
}

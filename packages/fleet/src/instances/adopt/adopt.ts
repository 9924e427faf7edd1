import { createDriftChecker } from "@msdb/datastore";
import { findRow, type InstanceRow, instancesWithDatabase } from "@msdb/registry";
import { Batch } from "../../core/batch.ts";
import type { Runtime } from "../../core/runtime.ts";
import { loadTarget } from "../../core/target.ts";
import { assertRequest } from "../provision/provision.ts";
import { register } from "../provision/register.ts";
import { assertPatterns, findCandidates } from "./candidates.ts";
import { completeAdoption } from "./complete.ts";
import { AdoptionError } from "./errors.ts";
import type { AdoptionResult, AdoptOptions, Candidate } from "./options.ts";
import { type Adoption, type Plan, planAdoption } from "./plan.ts";
import { type Survey, withSurvey } from "./survey.ts";

type Progress = Pick<AdoptionResult, "outcome"> & Partial<AdoptionResult>;

/** A mistake in the options is thrown before any database is touched. */
export async function adopt(runtime: Runtime, options: AdoptOptions): Promise<AdoptionResult[]> {
  const batch = new Batch(runtime, options);
  const target = await loadTarget(runtime, runtime.applications.selectOne(options.application), {
    to: options.at,
  });
  await assertRequest(runtime, options);
  assertPatterns(options, target.application);
  const { call } = batch;
  const candidates = await findCandidates(runtime, options, call);
  const checker = createDriftChecker({
    ...call,
    migrations: target.migrations,
    ignore: runtime.config.ignoredByDrift,
  });
  const adoption = { runtime, options, target, call, checker };
  try {
    const jobs = candidates.map((candidate) => ({ candidate, server: candidate.server.name }));
    return await batch.forEachInstance(jobs, ({ candidate }) =>
      attempt(adoption, batch, candidate),
    );
  } finally {
    await checker.close();
  }
}

async function attempt(
  adoption: Adoption,
  batch: Batch,
  candidate: Candidate,
): Promise<AdoptionResult> {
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
  const { outcome, value, error } = await batch.visit({ name, server: server.name }, () =>
    withSurvey(candidate, call, (survey) => adoptOne(adoption, candidate, survey)),
  );
  if (outcome === "done") return result(value);
  return result({ outcome: AdoptionError.is(error) ? "refused" : outcome, error });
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
      "database, or adopt it as it is with the option `acceptDrift`.";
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
  if (row.hasDatabase) return { outcome: "current", version: row.version, roles, keptContexts };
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
  const instance = (await instancesWithDatabase(db, server.name, database)).find(
    (other) => other !== name,
  );
  if (instance !== undefined) {
    const message = `The database "${database}" already belongs to the instance "${instance}".`;
    throw new AdoptionError("taken", message, { context: { database, instance } });
  }
  const row = await findRow(db, { name });
  return row?.name === name && row.database !== null ? sameAdoption(row, candidate) : undefined;
}

async function record(
  { runtime, options, target, call }: Adoption,
  candidate: Candidate,
  plan: Plan,
): Promise<InstanceRow> {
  const { name, database, server } = candidate;
  const { owner, type, bindings } = options;
  const { version: adoptedAt, roles, keptContexts } = plan;
  const request = { name, owner, type, bindings, server: server.name };
  const row = await register(runtime, target.application, request, call, {
    database,
    roles,
    keptContexts,
    adoptedAt,
  });
  // Another call may have taken the name since it was looked up.
  return sameAdoption(row, candidate);
}

function sameAdoption(row: InstanceRow, { name, database, server }: Candidate): InstanceRow {
  if (row.adoptedAt !== null && row.database === database && row.server === server.name) return row;
  throw new AdoptionError(
    "taken",
    `The instance "${name}" exists, with the database "${row.database}" on "${row.server}". Choose another name.`,
    { context: { instance: name, database } },
  );
}

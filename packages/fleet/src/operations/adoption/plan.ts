import { type CallOptions, type DriftChecker, withAdmin } from "@msdb/datastore";
import type pg from "pg";
import { accessTo } from "../../config/config.ts";
import type { Goal } from "../../migrating/verdict.ts";
import type { Runtime } from "../../runtime.ts";
import { notesOn } from "./notes.ts";
import { checkFit } from "./obstacles.ts";
import type { AdoptionResult, AdoptOptions, Candidate } from "./options.ts";
import { keptRoles, newRoles } from "./roles.ts";
import { asGuest, type Survey } from "./survey.ts";
import { findVersion } from "./version.ts";

/** What all the databases of one call share. */
export interface Adoption {
  runtime: Runtime;
  options: AdoptOptions;
  goal: Goal;
  call: CallOptions;
  checker: DriftChecker;
}

export type Plan = Pick<AdoptionResult, "roles" | "keptContexts" | "differences" | "notes"> & {
  version: string;
};

/** Finds the version, the roles and the drift, and changes nothing in the database. */
export function planAdoption(
  adoption: Adoption,
  candidate: Candidate,
  survey: Survey,
): Promise<Plan> {
  const { runtime, options, goal, call, checker } = adoption;
  const { name, database, server } = candidate;
  const { application, migrations } = goal;
  const owner = survey.owner.name;
  checkFit(database, survey, options.newOwner === true);

  async function examine(client: pg.Client): Promise<Plan> {
    const { version, fromMuse } = await findVersion(client, migrations, options.at);
    const kept = {
      ...(!options.newOwner && { owner }),
      ...(await keptRoles(client, candidate, application, fromMuse ? owner : undefined)),
    };
    const keptContexts = Object.keys(kept);
    const roles = { ...kept, ...(await newRoles(client, candidate, application, keptContexts)) };
    const asItIs = {
      ...accessTo(server),
      secret: runtime.config.secrets[0],
      type: application.name,
      name,
      database,
      contexts: application.contexts,
      extensions: application.extensions,
      roles: { ...roles, owner },
      keptContexts: [...new Set(["owner", ...keptContexts])],
      bindings: { ...application.bindings, ...options.bindings },
    };
    const { differences } = await checker.check(asItIs, { at: version, client });
    const plan = { version, roles, keptContexts, differences };
    return { ...plan, notes: [...notesOn({ ...plan, database }, survey)] };
  }
  return asGuest(candidate, survey, call, () => withAdmin(server.url, call, examine, database));
}

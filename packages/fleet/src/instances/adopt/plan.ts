import type { CallOptions, DriftChecker } from "@msdb/datastore";
import { withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { accessTo } from "../../config/config.ts";
import type { Runtime } from "../../core/runtime.ts";
import type { MigrationTarget } from "../../core/target.ts";
import { notesOn } from "./notes.ts";
import { assertAdoptable } from "./obstacles.ts";
import type { AdoptionResult, AdoptOptions, Candidate } from "./options.ts";
import { keptRoles, newRoles } from "./roles.ts";
import { asGuest, type Survey } from "./survey.ts";
import { findVersion } from "./version.ts";

/** What all the databases of one call share. */
export interface Adoption {
  runtime: Runtime;
  options: AdoptOptions;
  target: MigrationTarget;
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
  const { runtime, options, target, call, checker } = adoption;
  const { name, database, server } = candidate;
  const { application, migrations } = target;
  const owner = survey.owner.name;
  assertAdoptable(database, survey, options.newOwner === true);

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
      secretBindings: application.secretBindings,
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

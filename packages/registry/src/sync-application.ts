import type { MsdbError } from "@msdb/errors";
import { type Queryable, queryRows } from "./queryable.ts";
import { applicationContexts } from "./records/application-contexts.ts";
import { applications } from "./records/applications.ts";
import { atField, readFields, refuse } from "./store/problems.ts";
import { violationOf } from "./store/validate.ts";
import { invalid, readBoolean, readInteger, readName } from "./store/values.ts";

export interface ContextDefinition {
  name: string;
  login: boolean;
  owner: boolean;
  poolSize: number;
}

export interface ApplicationDefinition {
  name: string;
  contexts: readonly ContextDefinition[];
}

/**
 * Brings an application and its contexts into the registry, and says whether it found a difference.
 * Any number of processes may run it at once. Contexts that are not listed are kept.
 */
export async function syncApplication(
  db: Queryable,
  application: ApplicationDefinition,
): Promise<boolean> {
  const { name, contexts } = application;
  const action = `register the application ${JSON.stringify(name)}`;
  refuse(action, await findInvalidFields(application));

  // An application with no contexts gives one row of nulls.
  const known = await queryRows<ContextDefinition>(
    db,
    (bind) => `SELECT c.internal_name AS name, c.login_context AS login,
        c.database_owner_context AS owner, c.default_db_pool_size AS "poolSize"
      FROM ${applications.table} a
      LEFT JOIN ${applicationContexts.table} c ON c.application_id = a.id
      WHERE a.internal_name = ${bind(name)}`,
  );
  const isKnown = (context: ContextDefinition): boolean => known.some((c) => isSame(c, context));
  if (known.length > 0 && contexts.every(isKnown)) return false;
  refuse(action, findConflicts(contexts, known));

  const rows = contexts.map(({ poolSize, ...context }) => ({ ...context, pool_size: poolSize }));
  await queryRows(
    db,
    (bind) => `SELECT ms_syst_priv.sync_application(${bind(name)}, ${bind(JSON.stringify(rows))})`,
  ).catch((error: unknown) => {
    const violation = violationOf(applicationContexts, error);
    refuse(action, violation ? [violation] : []);
    throw error;
  });
  return true;
}

function isSame(a: ContextDefinition, b: ContextDefinition): boolean {
  return (
    a.name === b.name && a.login === b.login && a.owner === b.owner && a.poolSize === b.poolSize
  );
}

async function findInvalidFields({ name, contexts }: ApplicationDefinition): Promise<MsdbError[]> {
  const { problems } = await readFields({ name }, { name: readName });
  for (const [index, context] of contexts.entries()) {
    const read = await readFields<unknown>(
      context,
      { name: readName, login: readBoolean, owner: readBoolean, poolSize: readInteger(0) },
      ["contexts", index],
    );
    problems.push(...read.problems);
  }
  return problems;
}

function findConflicts(
  contexts: readonly ContextDefinition[],
  known: readonly ContextDefinition[],
): MsdbError[] {
  const owner = [...known, ...contexts].find((context) => context.owner);
  return contexts.flatMap((context, index) => {
    const problems: MsdbError[] = [];
    const report = (field: string, problem: string): void => {
      problems.push(atField(invalid(problem), "contexts", index, field));
    };
    if (contexts.findIndex(({ name }) => name === context.name) < index) {
      report("name", "is listed twice");
    }
    if (context.owner && context.login) report("login", "must be false for the owner context");
    if (owner && context.owner !== (context.name === owner.name)) {
      report("owner", `the owner context is "${owner.name}", and that cannot change`);
    }
    return problems;
  });
}

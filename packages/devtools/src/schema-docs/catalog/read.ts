import {
  type CallOptions,
  type Datastore,
  namesOf,
  substitution,
  withSession,
} from "@msdb/datastore";
import type { Catalog, Described, Grant } from "./catalog.ts";
import { CATALOG_QUERY } from "./query.ts";

const CONSTRAINT_ORDER = ["primary key", "unique", "foreign key", "other"];

/**
 * Reads a scratch datastore's catalog as it holds for every tenant: a grantee goes by its context,
 * and anywhere else a name of the datastore's own goes by its binding, as in `<ms_owner>`.
 */
export async function readCatalog(scratch: Datastore, call: CallOptions): Promise<Catalog> {
  const results = await withSession(scratch, call, (client) => client.query(CATALOG_QUERY));
  const contexts = new Map(Object.entries(scratch.roles).map(([context, role]) => [role, context]));
  const { pieces } = substitution(namesOf(scratch), {});
  const contextOf = (role: string): string => contexts.get(role) ?? role;
  const byContext = JSON.parse([results].flat().at(-1)?.rows[0].catalog, (key, value) => {
    if (key === "grantees") return value.map(contextOf);
    return key === "grantee" ? contextOf(value) : value;
  });
  const catalog = JSON.parse(
    pieces(JSON.stringify(byContext))
      .map(({ shown }) => shown)
      .join(""),
  );
  sortInPlace(catalog);
  return catalog;
}

/** Not left to the server, where the order depends on its locale and on the scratch names. */
function sortInPlace({ schemas, objects, extensions }: Catalog): void {
  const byName = (a: Described, b: Described): number => compare(a.name, b.name);
  const byGrantee = (a: Grant, b: Grant): number => compare(a.grantee, b.grantee);
  extensions.sort(byName);
  for (const { grants } of schemas.sort(byName)) grants.sort(byGrantee);
  objects.sort(
    (a, b) =>
      compare(a.schema, b.schema) ||
      byName(a, b) ||
      compare(a.group, b.group) ||
      compare(a.parameters ?? "", b.parameters ?? ""),
  );
  for (const { constraints, indexes, triggers, policies, grants } of objects) {
    for (const parts of [constraints, indexes, triggers, policies]) parts.sort(byName);
    constraints.sort((a, b) => CONSTRAINT_ORDER.indexOf(a.kind) - CONSTRAINT_ORDER.indexOf(b.kind));
    for (const { grantees } of policies) grantees.sort();
    grants.sort(byGrantee);
  }
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

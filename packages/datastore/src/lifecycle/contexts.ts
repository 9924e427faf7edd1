import type { MsdbError } from "@msdb/errors";
import { quoteIdentifier } from "@msdb/migration";
import { queryAll, resolveCall, withAdmin } from "@msdb/postgres";
import { type Datastore, resolveDatastore, roleOf } from "../datastore.ts";
import { DatastoreError } from "../errors.ts";
import { prepareLedger } from "../ledger/prepare.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { assertMayAlterRoles } from "./admin-rights.ts";
import { administer, join, withOwnerRights } from "./administer.ts";
import { assertOwnDatabase } from "./inspect.ts";
import { shutOut } from "./logins.ts";
import { markedRoles } from "./marks.ts";
import { accessChanges, ensureRoles } from "./roles.ts";

/**
 * Creates the roles of these contexts, by default of all. For those that exist, it brings the login
 * flag, the settings and the right to connect and to read the ledger up to date.
 */
export async function createDatastoreContexts(
  options: DatastoreOptions,
  names?: readonly string[],
  callOptions?: CallOptions,
): Promise<void> {
  const datastore = resolveDatastore(options);
  const call = resolveCall(callOptions, datastore.name);
  const known = Object.keys(datastore.contexts);
  const contexts = [...new Set(names ?? known)];
  const unknown = contexts.find((name) => !known.includes(name));
  if (unknown !== undefined) throw refusal(datastore, unknown, "is not listed in `contexts`");

  await administer(datastore, call, async (administration) => {
    assertOwnDatabase(datastore, administration.found);
    await ensureRoles(administration, contexts);
    const changes = accessChanges(administration, contexts);
    if (changes.length === 0) return;
    await withOwnerRights(administration, () => queryAll(administration.admin, changes));
  });
  await prepareLedger(datastore, call);
}

/** Ends these contexts' sessions and drops their roles. What they own goes to the owner. */
export async function dropDatastoreContexts(
  options: DatastoreOptions,
  names: readonly string[],
  callOptions?: CallOptions,
): Promise<void> {
  const datastore = resolveDatastore(options);
  const needed = names.find((name) => name === "owner" || name === "migrator");
  if (needed) throw refusal(datastore, needed, "goes only when the datastore is dropped");
  const wanted = names
    .filter((name) => !datastore.keptContexts.includes(name))
    .map((name) => roleOf(datastore, name));

  await administer(datastore, resolveCall(callOptions, datastore.name), async (administration) => {
    const { admin, call, found } = administration;
    assertOwnDatabase(datastore, found);
    const roles = (await markedRoles(admin, datastore)).filter((role) => wanted.includes(role));
    if (roles.length === 0) return;
    await assertMayAlterRoles(admin, datastore, found);
    await shutOut(administration, roles);
    const list = roles.map(quoteIdentifier).join(", ");
    const statements = [
      ...roles.map((role) => join(role, found)),
      `REASSIGN OWNED BY ${list} TO ${quoteIdentifier(datastore.roles.owner)}`,
      `DROP OWNED BY ${list}`,
      `DROP ROLE ${list}`,
    ];
    await withOwnerRights(administration, () =>
      withAdmin(
        datastore.adminUrl,
        call,
        (inside) => queryAll(inside, statements),
        datastore.database,
      ),
    );
  });
}

function refusal({ name }: Datastore, context: string, reason: string): MsdbError {
  return new DatastoreError("invalid_options", `The context "${context}" of "${name}" ${reason}.`, {
    context: { instance: name, context },
  });
}

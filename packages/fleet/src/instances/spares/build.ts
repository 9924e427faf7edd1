import { randomBytes, randomUUID } from "node:crypto";
import {
  type CallOptions,
  codeFor,
  createDatastoreWith,
  dropDatastore,
  type Mark,
  sealSpare,
  secretFingerprint,
  upgradeDatastore,
} from "@msdb/datastore";
import { formatVersion } from "@msdb/migration";
import {
  deleteSpare,
  insertSpare,
  readFingerprint,
  type SpareRow,
  secretWith,
  setSpareState,
} from "@msdb/registry";
import { accessTo } from "../../config/config.ts";
import type { Application } from "../../core/applications.ts";
import { assertNoRefusedDraft } from "../../core/drafts.ts";
import type { Runtime, Server } from "../../core/runtime.ts";
import { FleetError } from "../../errors.ts";
import { namesFor } from "../create-database.ts";
import { askServer } from "./claim.ts";
import type { Recipe } from "./recipe.ts";

/**
 * What a spare's names are derived from. It comes from the id, so that a half-made spare can be
 * recognised without a registry. It does not say "spare", because a tenant keeps the names for good.
 */
export function spareName(id: string): string {
  return id.slice(-12);
}

/** Makes one spare. Its row comes first, so that the next fill finds whatever a kill leaves. */
export async function buildSpare(
  runtime: Runtime,
  server: Server,
  { application, recipe }: { application: Application; recipe: Recipe },
  call: CallOptions,
): Promise<void> {
  const { db, config } = runtime;
  const { migrations, digests } = recipe;
  assertNoRefusedDraft(runtime, { application, migrations });
  const secret = secretWith(config.secrets, (await readFingerprint(db)) ?? "", "the registry");
  const last = migrations.at(-1);
  const id = randomUUID();
  const spare = await insertSpare(db, {
    id,
    application: application.name,
    server: server.name,
    ...namesFor(application, spareName(id), 0),
    code: codeFor(server.passwordMode, randomBytes(16).toString("hex")),
    secretFingerprint: secretFingerprint(secret),
    version: last ? formatVersion(last.version) : null,
    digest: digests.at(-1) as string,
  });
  const row = { ...spare, name: spare.database, keptContexts: [], bindings: {} };
  const datastore = runtime.datastore(row, application);
  try {
    const options = { ...call, migrations, idle: server.idleAdmins };
    await (application.provision === "clone"
      ? runtime.cloner.provision(datastore, options)
      : createDatastoreWith(datastore, options));
    if (last) await upgradeDatastore(datastore, { ...call, migrations });
    await sealSpare(datastore, call);
  } catch (error) {
    await dropSpare(runtime, server, spare, call).catch(() => {});
    throw error;
  }
  if (await setSpareState(db, spare, "ready")) return;
  await dropDatastore(datastore, call);
  const message = `Another process dropped the spare ${spare.database} while it was being made. Try again.`;
  throw new FleetError("wrong_state", message);
}

/** False if the spare has become a tenant, whose database then stays. */
export async function dropSpare(
  runtime: Runtime,
  server: Server,
  spare: SpareRow,
  call: CallOptions,
): Promise<boolean> {
  if (!(await setSpareState(runtime.db, spare, "dropping"))) return false;
  const wasDropped = await dropUnlessClaimed(runtime, server, spare, call);
  await deleteSpare(runtime.db, spare.id);
  return wasDropped;
}

/** A registry from a backup can list a spare that has since become a tenant, so the server is asked. */
export async function dropUnlessClaimed(
  { config }: Runtime,
  server: Server,
  { id, database, application: type }: Mark & { application: string },
  call: CallOptions,
): Promise<boolean> {
  if ((await askServer(server, [{ id, database }], call)).get(id) === "claimed") return false;
  // Dropping needs no password, so any secret will do.
  const access = { ...accessTo(server), secret: config.secrets[0] };
  await dropDatastore({ ...access, type, name: database, id, database }, call);
  return true;
}

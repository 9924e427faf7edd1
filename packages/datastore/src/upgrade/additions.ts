import { createBinder, formatVersion, type Migration } from "@msdb/migration";
import { resolveCall, retrying, rollBack } from "@msdb/postgres";
import { withMigrator } from "../connection/sessions.ts";
import { resolveDatastore } from "../datastore.ts";
import { lockLedger } from "../ledger/lock.ts";
import { ensureLedgerTable } from "../ledger/prepare.ts";
import { runnerName } from "../ledger/schema.ts";
import type { Session } from "../ledger/session.ts";
import type { CallOptions, DatastoreOptions } from "../options.ts";
import { LockRetries } from "./lock-retries.ts";
import { runScript } from "./script.ts";
import { transactionScript } from "./transactional.ts";

/**
 * Applies migrations that only add to a schema, and records them in `msdb.additions` instead of
 * `msdb.migrations`. An older msdb does not look there, so it goes on using the database. This is
 * how the registry is upgraded. Each addition is transactional.
 */
export async function applyAdditions(
  options: DatastoreOptions,
  additions: readonly Migration[],
  callOptions?: CallOptions,
): Promise<void> {
  const datastore = resolveDatastore(options);
  for (const migration of additions) {
    await retrying(resolveCall(callOptions, datastore.name), (call) =>
      withMigrator(datastore, call, (client) =>
        applyAddition({ client, datastore, call, runAs: "migrator" }, migration, additions),
      ),
    );
  }
}

async function applyAddition(
  session: Session,
  migration: Migration,
  history: readonly Migration[],
): Promise<void> {
  const { client, datastore } = session;
  const retries = new LockRetries();
  for (;;) {
    const { server } = await lockLedger(session);
    await ensureLedgerTable(session, "additions");
    const { rowCount: isNew } = await client.query(
      "INSERT INTO msdb.additions (version, checksum, applied_by) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
      [formatVersion(migration.version), migration.checksum, runnerName()],
    );
    if (!isNew) return rollBack(client);
    const job = {
      ...session,
      server,
      migration,
      history,
      overrides: {},
      mayRestart: false,
      binder: createBinder(migration, datastore.bindings),
    };
    try {
      return await runScript(job, transactionScript(job, ["COMMIT"]));
    } catch (error) {
      await rollBack(client);
      await retries.waitOrThrow(job, error);
    }
  }
}

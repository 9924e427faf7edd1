import { type CallOptions, type DatastoreOptions, upgradeDatastore } from "@msdb/datastore";
import { formatVersion } from "@msdb/migration";
import { loadModule } from "libpg-query";
import { DiffError } from "../errors.ts";
import { isRejection } from "../history.ts";
import { Recovery } from "./recover.ts";
import { LINES_PER_STEP, type Listing, migrationsOfSteps, type Step } from "./steps.ts";

/**
 * Runs today's sources in an empty datastore, which then has the wanted schema. Returns the ALTER
 * statements that had nothing left to do.
 */
export async function replaySources(
  datastore: DatastoreOptions,
  listings: readonly Listing[],
  call: CallOptions,
): Promise<Step[]> {
  await loadModule();
  const recovery = new Recovery(listings);
  const { steps } = recovery;
  while (steps.length > 0) {
    const migrations = migrationsOfSteps(datastore.type, steps);
    try {
      await upgradeDatastore(datastore, { ...call, onProgress: undefined, migrations });
      break;
    } catch (error) {
      if (!isRejection(error)) throw error;
      const { migration, sqlstate, reason } = error.context;
      const index = Math.floor(Number(error.context.line) / LINES_PER_STEP);
      const step = steps[index];
      const failed = migrations.find(({ version }) => formatVersion(version) === migration);
      const failure = { index, sqlstate: String(sqlstate), reason: String(reason) };
      if (step && failed?.transaction && recovery.recover(failure)) continue;
      const line = step && step.statement.line + (Number(error.context.line) % LINES_PER_STEP);
      const place = step ? `${step.listing.file}:${line}: ` : "";
      throw new DiffError(
        "sources_fail",
        `${place}The sources do not run on an empty database: ${reason}. Together they describe ` +
          "the wanted schema, so edit each source that names what you have changed, also a released one.",
        { context: { file: step?.listing.file, line, sqlstate, reason }, cause: error.cause },
      );
    }
  }
  return recovery.superseded;
}

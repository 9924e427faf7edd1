import { setTimeout as sleep } from "node:timers/promises";
import { EmbeddedServerError, systemCodeOf } from "./errors.ts";

const TIMEOUT_MS = 300_000;
const POLL_MS = 50;

/** The holder renews the lock every second; one that is this old belongs to a killed command. */
const STALE_MS = 15_000;

/** Runs `work` while no other command starts or stops the same server. */
export async function withLock<Result>(path: string, work: () => Promise<Result>): Promise<Result> {
  const release = await acquire(path);
  try {
    return await work();
  } finally {
    // This fails only if the lock was lost, and PostgreSQL's own lock has then guarded the data.
    await release().catch(() => {});
  }
}

async function acquire(path: string): Promise<() => Promise<void>> {
  // Loaded late: it hooks the process's signals, and most commands find the server running.
  const { default: lockfile } = await import("proper-lockfile");
  const options = { realpath: false, stale: STALE_MS, update: 1000, onCompromised: (): void => {} };
  for (let waited = 0; waited < TIMEOUT_MS; waited += POLL_MS) {
    try {
      return await lockfile.lock(path, options);
    } catch (error) {
      if (systemCodeOf(error) !== "ELOCKED") throw error;
    }
    await sleep(POLL_MS);
  }
  throw new EmbeddedServerError(
    "timed_out",
    `Another command has held ${path}.lock for minutes. End that command and try again.`,
  );
}

import type { SqlClient } from "@msdb/postgres";
import { hasOpenRollout, type InstanceRow, readHolder } from "@msdb/registry";

/** How long a run trusts the answer that no rollout is open. A new rollout waits this long. */
export const HOLD_NOTICE_MS = 100;

/** Tells a run of rollouts that open while it works, without a query for every instance. */
export class HoldWatch {
  readonly #db: SqlClient;
  #last: { askedAt: number; anyOpen: Promise<boolean> } | undefined;

  constructor(db: SqlClient) {
    this.#db = db;
  }

  /** The open rollout that holds the instance. */
  async holderOf({ id }: InstanceRow): Promise<string | null> {
    return (await this.#anyOpen()) ? readHolder(this.#db, id) : null;
  }

  #anyOpen(): Promise<boolean> {
    const now = performance.now();
    if (!this.#last || now - this.#last.askedAt >= HOLD_NOTICE_MS) {
      // After a failure each instance asks for itself, so one lost query does not fail them all.
      const anyOpen = hasOpenRollout(this.#db).catch(() => true);
      this.#last = { askedAt: now, anyOpen };
    }
    return this.#last.anyOpen;
  }
}

import type { InstanceRow } from "../store/instance-rows.ts";
import type { Queryable } from "../store/registry-database.ts";

/** How long a run trusts the answer that no rollout is open. A new rollout waits this long. */
export const HOLD_NOTICE_MS = 100;

/** Tells a run of rollouts that open while it works, without a query for every instance. */
export class HoldWatch {
  readonly #db: Queryable;
  #last: { askedAt: number; anyOpen: Promise<boolean> } | undefined;

  constructor(db: Queryable) {
    this.#db = db;
  }

  /** The open rollout that holds the instance. */
  async holderOf({ id }: InstanceRow): Promise<string | null> {
    if (!(await this.#anyOpen())) return null;
    const { rows } = await this.#db.query(
      "SELECT held_by FROM ms_appl_data.datastores WHERE instance_id = $1",
      [id],
    );
    return rows[0]?.held_by ?? null;
  }

  #anyOpen(): Promise<boolean> {
    const now = performance.now();
    if (!this.#last || now - this.#last.askedAt >= HOLD_NOTICE_MS) {
      const anyOpen = this.#db
        .query("SELECT FROM ms_appl_data.rollouts WHERE state = 'open' LIMIT 1")
        .then(({ rowCount }) => rowCount !== 0)
        // Each instance then asks for itself, so one lost query does not fail them all.
        .catch(() => true);
      this.#last = { askedAt: now, anyOpen };
    }
    return this.#last.anyOpen;
  }
}

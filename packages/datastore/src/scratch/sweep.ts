import { randomUUID } from "node:crypto";
import { holdingLocks, LOCKS, tryLock, withAdmin } from "@msdb/postgres";
import type pg from "pg";
import { resolveDatastore } from "../datastore.ts";
import { type Mark, readMarks } from "../lifecycle/marks.ts";
import type { Call } from "../options.ts";
import { adminDigest, parseTemporaryId, TEMPORARY_ID_PREFIXES } from "./ids.ts";
import { dropScratch } from "./scratch.ts";

/** No test runs for this long, even under a debugger. */
const ABANDONED_TEST_MS = 6 * 3_600_000;

/** Drops this admin's temporary datastores that no process uses: scratch, template or test. */
export function sweepScratch(adminUrl: string, call: Call): Promise<void> {
  return withAdmin(adminUrl, call, async (admin) => {
    for (const idPrefix of TEMPORARY_ID_PREFIXES) {
      const marked = await readMarks(admin, { idPrefix });
      for (const mark of new Map(marked.map((each) => [each.database, each])).values()) {
        await dropIfUnused(admin, adminUrl, mark, call);
      }
    }
  });
}

async function dropIfUnused(
  admin: pg.Client,
  adminUrl: string,
  { id, database }: Mark,
  call: Call,
): Promise<void> {
  const parsed = parseTemporaryId(id);
  if (parsed?.admin !== adminDigest(adminUrl)) return;
  if (parsed.kind === "test" && Date.now() - parsed.createdAt < ABANDONED_TEST_MS) return;
  const datastore = resolveDatastore({
    adminUrl,
    id,
    database,
    roles: parsed.kind === "scratch" ? parsed.roles : {},
    contexts: {},
    type: parsed.kind,
    name: database,
    secret: randomUUID(),
  });
  await holdingLocks(admin, async () => {
    // A template's roles stay while a clone of it is being handed over; a later sweep gets them.
    if (await tryLock(admin, LOCKS.scratch(id))) await dropScratch(datastore, call).catch(() => {});
  });
}

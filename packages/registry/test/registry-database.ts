import { readFileSync } from "node:fs";
import { leavesOf } from "@msdb/errors";
import { afterAll, expect } from "vitest";
import { componentDatabase } from "../../../test/support/components.ts";
import { uniqueName } from "../../../test/support/server.ts";
import {
  createRegistry,
  ensureInstanceType,
  ensureInstanceTypeApplication,
  ensureOwner,
  syncApplication,
} from "../src/index.ts";

export const CONTEXTS = [
  { name: "owner", login: false, owner: true, poolSize: 0 },
  { name: "appusr", login: true, owner: false, poolSize: 10 },
];

/** A registry for one test file, reached by a login that has the operator's grants and no more. */
export async function registryDatabase() {
  const grants = readFileSync("database/registry/grants.sql", "utf8");
  const database = await componentDatabase(
    ["instance", "network_rules"],
    grants.replaceAll("ms_operator", "ms_appusr"),
  );
  afterAll(() => database.drop());
  const db = database.appusr;

  /** A new application, owner and type that fit together, and a way to add instances of them. */
  async function newApplication() {
    const [application, owner, type] = ["app", "owner", "type"].map(uniqueName);
    await syncApplication(db, { name: application, contexts: CONTEXTS });
    await ensureOwner(db, owner);
    await ensureInstanceType(db, type);
    await ensureInstanceTypeApplication(db, type, application);
    const fields = { application, owner, type, server: "eu1" };
    const add = (more = {}, on = db) =>
      createRegistry(on).createInstance({ name: uniqueName(), ...fields, ...more });
    return { ...fields, add };
  }

  /** Runs `work` with this many sessions of its own. */
  async function withSessions(count, work) {
    const sessions = await Promise.all(
      Array.from({ length: count }, () => database.connect("appusr")),
    );
    try {
      return await work(sessions);
    } finally {
      await Promise.all(sessions.map((session) => session.end()));
    }
  }

  /** Starts `second` while the transaction of `first` is open, and commits once it waits for it. */
  function overlap(first, second) {
    return withSessions(2, async ([a, b]) => {
      await a.query("BEGIN");
      await first(a);
      const outcome = second(b);
      outcome.catch(() => {});
      const blockers = () => db.query("SELECT pg_blocking_pids($1) AS pids", [b.processID]);
      await expect
        .poll(async () => (await blockers()).rows[0].pids, { timeout: 20_000 })
        .toEqual([a.processID]);
      await a.query("COMMIT");
      return outcome;
    });
  }

  return { database, db, registry: createRegistry(db), newApplication, withSessions, overlap };
}

/** The kind of each problem that a call is refused for, by path. */
export function problemsOf(call: Promise<unknown>) {
  return call.then(
    () => ({}),
    (error) => Object.fromEntries(leavesOf(error).map(({ path, kind }) => [path.join("."), kind])),
  );
}

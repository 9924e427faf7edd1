import { expect, onTestFinished, test } from "vitest";
import { adminUrl, connect, uniqueName } from "../../../test/support/server.ts";
import { resolveCall } from "./call.ts";
import { LOCKS } from "./lock-keys.ts";
import { RELEASE_SESSION_LOCKS, takeLock, tryLock } from "./locks.ts";

async function twoSessions() {
  const sessions = [await connect(adminUrl()), await connect(adminUrl())];
  onTestFinished(async () => void (await Promise.all(sessions.map((session) => session.end()))));
  return sessions;
}

const name = `it's ${uniqueName()} \\ é`;

// These spellings are released: a process of an older version takes the same locks.
test.each([
  [LOCKS.runner, "1836278882, 1"],
  [LOCKS.rolloutStep, "1836278882, 100"],
  [
    LOCKS.datastore(name),
    "('x' || left(encode(sha256(convert_to('msdb ' || $1, 'UTF8')), 'hex'), 16))::bit(64)::bigint",
  ],
  [
    LOCKS.scratch(name),
    "('x' || left(encode(sha256(convert_to('msdb ' || $1, 'UTF8')), 'hex'), 16))::bit(64)::bigint",
  ],
  [
    LOCKS.templates(name),
    "('x' || left(encode(sha256(convert_to('msdb templates ' || $1, 'UTF8')), 'hex'), 16))::bit(64)::bigint",
  ],
  [LOCKS.adoption(name), "hashtext('msdb adoption'), hashtext($1)"],
  [LOCKS.registryOperator, "hashtext('msdb registry operator')"],
  [LOCKS.instance(name), "hashtext('msdb instance'), hashtext($1)"],
  [LOCKS.development(name), "hashtext('msdb dev'), hashtext($1)"],
  [LOCKS.placement, "hashtext('msdb placement')"],
  [LOCKS.queueSchema, "hashtextextended('msdb queue schema', 0)"],
  [LOCKS.presence(name), "hashtextextended($1, 0)"],
])("key %# is the released one", async (key, released) => {
  const [holder, other] = await twoSessions();
  await holder.query(`SELECT pg_advisory_lock(${released})`, released.includes("$1") ? [name] : []);
  expect(await tryLock(other, key)).toBe(false);
  await holder.query(RELEASE_SESSION_LOCKS);
  await takeLock(other, key, resolveCall());
});

test("a wait for a lock ends at the deadline, at the signal, or when the lock is free", async () => {
  const [holder, waiter] = await twoSessions();
  const key = LOCKS.instance(uniqueName());
  await takeLock(holder, key, resolveCall(), { mode: "session" });
  await expect(takeLock(waiter, key, resolveCall({ runnerTimeoutMs: 30 }))).rejects.toMatchObject({
    kind: "runner_timeout",
  });

  const stop = new AbortController();
  const stopping = resolveCall({ signal: stop.signal, onProgress: () => stop.abort() });
  await expect(takeLock(waiter, key, stopping)).rejects.toMatchObject({ kind: "aborted" });

  const freeing = resolveCall({ onProgress: () => holder.query(RELEASE_SESSION_LOCKS) });
  await takeLock(waiter, key, freeing, { mode: "session" });
  expect(await tryLock(holder, key)).toBe(false);
});

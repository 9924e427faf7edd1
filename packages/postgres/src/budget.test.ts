import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { ConnectionBudget } from "./budget.ts";

test("serves work in order, never above the limit, and also after a failure", async () => {
  const budget = new ConnectionBudget(2, "eu1");
  const started = [];
  let running = 0;
  let most = 0;
  const outcomes = await Promise.allSettled(
    [0, 1, 2, 3, 4, 5].map((index) =>
      budget.run(async () => {
        started.push(index);
        most = Math.max(most, ++running);
        await tick();
        running--;
        if (index < 2) throw new Error("failed");
        return index;
      }),
    ),
  );
  expect(started).toEqual([0, 1, 2, 3, 4, 5]);
  expect(outcomes.map(({ value }) => value)).toEqual([undefined, undefined, 2, 3, 4, 5]);
  expect([most, budget.used]).toEqual([2, 0]);
});

test("closes only the connection with the least worth, and waits until it is closed", async () => {
  const budget = new ConnectionBudget(2, "eu1");
  const [first, second] = [await budget.acquire("a"), await budget.acquire("b")];
  const log = [];
  first.idle({ close: () => log.push("close first"), worth: () => 2 });
  second.idle({ close: () => log.push("close second"), worth: () => 1 });

  const work = budget.run(async () => log.push("work"));
  await tick();
  expect(log).toEqual(["close second"]);
  second.release();
  await work;
  expect(log).toEqual(["close second", "work"]);
});

test("a signal ends the wait and gives up the place in line", async () => {
  const budget = new ConnectionBudget(1, "eu1");
  const slot = await budget.acquire("a");
  const controller = new AbortController();
  const waiting = budget.run(async () => {}, controller.signal);
  controller.abort(new Error("stop"));
  const stopped = { kind: "aborted", cause: { message: "stop" } };
  await expect(waiting).rejects.toMatchObject(stopped);
  slot.release();
  await expect(budget.run(async () => {}, controller.signal)).rejects.toMatchObject(stopped);
  expect([budget.used, budget.waiting]).toEqual([0, 0]);
});

test.each([0, 1.5, Number.NaN])("refuses a limit of %d", (limit) => {
  expect(() => new ConnectionBudget(limit, "eu1")).toThrow('max_connections of server "eu1"');
});

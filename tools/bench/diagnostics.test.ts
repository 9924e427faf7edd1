import { expect, test } from "vitest";
import { adminUrl } from "../../test/support/server.ts";
import { benchmarkDiagnostics } from "./diagnostics.ts";

test("times each kind of write with each trigger", async () => {
  const time = expect.toSatisfy(Number.isFinite);
  expect(await benchmarkDiagnostics(adminUrl(), { rows: 10, rounds: 2 })).toMatchObject(
    ["insert", "changing update", "no-change update"].map((write) => ({
      write,
      medianMs: { none: time, msdb: time, baseline: time },
    })),
  );
});

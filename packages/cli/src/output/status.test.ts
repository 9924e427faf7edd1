import picocolors from "picocolors";
import { expect, test } from "vitest";
import { formatStatus } from "./status.ts";

test("10,000 instances in every condition fit one screen", () => {
  const instances = Array.from({ length: 10_000 }, (_, n) => {
    const failed = n % 10 === 0;
    const error = {
      kind: "statement_failed",
      message: `t${n} broke`,
      context: { sqlstate: `${n % 70}` },
    };
    return {
      name: `t${n}`,
      application: "shop",
      version: `1.${n % 40}.0`,
      standing: "behind",
      heldBy: null,
      pendingContexts: [],
      state: failed ? "failed" : "active",
      error: failed ? error : null,
    };
  });
  const text = formatStatus(
    { applications: [{ name: "shop", version: "2.0.0" }], instances, registryExists: true },
    picocolors.createColors(false),
  );
  const lines = text.split("\n");
  expect(lines.length).toBeLessThanOrEqual(24);
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(80);
  expect(text).toContain("shop: 10000 instances, built up to 2.0.0");
  expect(text).toMatch(
    /143 failed \(t0, t70, t140 and 140 more\)[\s\S]*for 4 other causes[\s\S]*msdb migrate/,
  );
});

test("a failure with several errors shows the first cause", () => {
  const errors = ["Migration 1.0.0 has changed.", "Migration 1.1.0 has changed."].map(
    (message) => ({ message }),
  );
  const error = { kind: "multiple", message: "2 errors:", context: {}, errors };
  const instance = {
    name: "acme",
    application: "shop",
    state: "failed",
    standing: "diverged",
    pendingContexts: ["reports"],
    error,
  };
  const status = {
    applications: [{ name: "shop", version: "1.1.0" }],
    instances: [instance],
    registryExists: true,
  };
  const text = formatStatus(status, picocolors.createColors(false));
  expect(text).toContain("Migration 1.0.0 has changed. (and 1 other error)");
  expect(text).toContain("Without roles for reports yet: acme");
});

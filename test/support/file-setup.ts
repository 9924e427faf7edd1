import { afterAll, vi } from "vitest";
import { runCleanups } from "./cleanup.ts";

// The first hook to be added is the last to run.
afterAll(async () => {
  vi.useRealTimers().unstubAllEnvs().restoreAllMocks();
  await runCleanups();
});

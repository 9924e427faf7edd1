import { defineConfig } from "vitest/config";
import { tallyReporter } from "./test/support/tally-reporter.ts";

export default defineConfig({
  test: {
    include: ["{packages,database,test,tools}/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    reporters: ["default", tallyReporter()],
    // The default leaves one core idle, but these tests mostly wait for a server.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

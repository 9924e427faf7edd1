import { defineConfig } from "vitest/config";
import { SlowestFirst } from "./test/support/slowest-first.ts";
import { tallyReporter } from "./test/support/tally-reporter.ts";

export default defineConfig({
  test: {
    include: ["{packages,database,test,tools}/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    setupFiles: "test/support/file-setup.ts",
    // Loading the packages anew for each file would take a fifth of the run.
    isolate: false,
    sequence: { sequencer: SlowestFirst },
    reporters: ["default", tallyReporter()],
    coverage: {
      include: ["packages/*/src/**/*.ts"],
      reporter: ["text-summary", "html"],
      reportsDirectory: ".msdb/coverage",
    },
    // The default leaves one core idle, but these tests mostly wait for a server.
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

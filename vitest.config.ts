import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{packages,database,test,tools}/**/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

import { defineConfig, type Rolldown } from "tsdown";

/** postgres.js is an optional peer, so the types must compile for those who do not have it. */
const optionalPostgresTypes: Rolldown.Plugin = {
  name: "optional-postgres-types",
  generateBundle: {
    order: "post",
    handler(_, bundle) {
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== "chunk" || !chunk.fileName.endsWith(".d.ts")) continue;
        chunk.code = chunk.code.replace(/^import .* from "postgres";$/m, "// @ts-ignore\n$&");
      }
    },
  },
};

export default defineConfig({
  entry: {
    msdb: "entries/msdb.ts",
    build: "entries/build.ts",
    errors: "entries/errors.ts",
    testing: "entries/testing.ts",
    cli: "packages/cli/src/main.ts",
  },
  target: "node20.19",
  fixedExtension: false,
  dts: { eager: true, incremental: false },
  plugins: [optionalPostgresTypes],
  checks: { pluginTimings: false },
});

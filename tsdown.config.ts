import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { defineConfig, type Rolldown, type UserConfig } from "tsdown";
import { commonJsTypes, requireForImport } from "./tools/bundling/commonjs.ts";
import {
  GRAPHILE_ENTRY,
  sharedGraphileWorker,
  withoutCosmiconfig,
} from "./tools/bundling/graphile-worker.ts";
import { embeddedRegistryMigrations } from "./tools/bundling/registry-migrations.ts";

/** postgres.js is an optional peer, so the types must compile for those who do not have it. */
const optionalPostgresTypes: Rolldown.Plugin = {
  name: "optional-postgres-types",
  generateBundle: {
    order: "post",
    handler(_, bundle) {
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== "chunk" || !chunk.fileName.endsWith(".d.ts")) continue;
        chunk.code = chunk.code
          .replace(/^import .* from "postgres";$/m, "// @ts-ignore\n$&")
          // A default import of pg compiles only with esModuleInterop.
          .replace(/^import (\w+) from "pg";$/m, 'import * as $1 from "pg";');
      }
    },
  },
};

/** Ships the licence of each package whose code is in the bundle. */
function bundledLicenses(fileName: string): Rolldown.Plugin {
  return {
    name: "bundled-licenses",
    generateBundle(_, bundle) {
      const folders = Object.values(bundle)
        .flatMap((chunk) => (chunk.type === "chunk" ? chunk.moduleIds : []))
        .flatMap((id) => /^[^\0]*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []);
      const notices = [...new Set(folders)].sort().map((folder) => {
        const file = readdirSync(folder).find((name) => /^licen[sc]e/i.test(name));
        if (!file) return this.error(`${folder} has no licence file, so it cannot be bundled.`);
        return `${basename(folder)}\n\n${readFileSync(join(folder, file), "utf8").trim()}\n`;
      });
      this.emitFile({ type: "asset", fileName, source: notices.join("\n---\n\n") });
    },
  };
}

const shared: UserConfig = {
  target: "node20.19",
  fixedExtension: false,
  // Small libraries are development dependencies, and so are bundled: as separate packages, their
  // hundred files took longer to load than all the rest.
  deps: { onlyBundle: false },
  checks: { pluginTimings: false },
};

const library = ["msdb", "build", "errors", "testing"].map((name) => `entries/${name}.ts`);
const selfContained = [embeddedRegistryMigrations, sharedGraphileWorker];

// Built together, the command line's `import()` of whole packages would draw them into the library's
// first chunks.
export default defineConfig([
  {
    ...shared,
    entry: library,
    dts: { eager: true, incremental: false },
    plugins: [
      ...selfContained,
      optionalPostgresTypes,
      commonJsTypes,
      bundledLicenses("library.licenses.txt"),
    ],
  },
  // For loaders that cannot `require` an ES module, such as Jest's.
  {
    ...shared,
    entry: library,
    format: "cjs",
    dts: false,
    plugins: [...selfContained, requireForImport],
  },
  {
    ...shared,
    entry: GRAPHILE_ENTRY,
    format: "cjs",
    dts: false,
    deps: { ...shared.deps, alwaysBundle: ["graphile-worker"] },
    plugins: [withoutCosmiconfig, bundledLicenses("graphile.licenses.txt")],
  },
  {
    ...shared,
    entry: { cli: "packages/cli/src/main.ts" },
    dts: false,
    outputOptions: { chunkFileNames: "cli-[name]-[hash].js" },
    plugins: [bundledLicenses("cli.licenses.txt")],
  },
]);

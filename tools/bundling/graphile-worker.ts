import type { Rolldown } from "tsdown";

// graphile-worker looks for a config file of its own with cosmiconfig, which requires the TypeScript
// compiler. A service's bundler would take all of that in, or fail where it is not installed. msdb
// passes its options in code, so the library ships a copy of graphile-worker that finds no such file.

export const GRAPHILE_ENTRY = { graphile: "packages/registry/src/queue/graphile.ts" };

/** For the build of the copy. */
export const withoutCosmiconfig: Rolldown.Plugin = {
  name: "without-cosmiconfig",
  resolveId: { filter: { id: /^cosmiconfig$/ }, handler: () => "\0cosmiconfig" },
  load: {
    filter: { id: /^\0cosmiconfig$/ },
    handler: () => "export const cosmiconfigSync = () => ({ search: () => null });",
  },
  // It can load tasks from files too, which msdb never asks for. Bundlers warn of such an import.
  renderChunk: (code) =>
    code.replaceAll("await import(", "await import(/* webpackIgnore: true */ "),
};

/** For the builds that use the copy. It is CommonJS, which both module formats can load. */
export const sharedGraphileWorker: Rolldown.Plugin = {
  name: "shared-graphile-worker",
  resolveId: {
    filter: { id: /^\.\/graphile\.ts$/ },
    handler: () => ({ id: "./graphile.cjs", external: true }),
  },
};

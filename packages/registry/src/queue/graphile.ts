// The library's bundle holds its own copy of these: see tools/bundling/graphile-worker.ts.
export { Logger, runMigrations, runTaskList } from "graphile-worker";

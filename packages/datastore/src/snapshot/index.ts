export { diffSnapshots } from "./describe.ts";
export { type SchemaObject, type Snapshot, takeSnapshot } from "./snapshot.ts";

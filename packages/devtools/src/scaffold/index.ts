export { ScaffoldError } from "./errors.ts";
export type { ScaffoldResult } from "./project/add-to-plan.ts";
export type { ScaffoldOptions } from "./project/target.ts";
export { type ScaffoldComponentOptions, scaffoldComponent } from "./scaffold-component.ts";
export { type ScaffoldEnumOptions, scaffoldEnum } from "./scaffold-enum.ts";
export { type ScaffoldMigrationOptions, scaffoldMigration } from "./scaffold-migration.ts";
export { type ScaffoldTableOptions, scaffoldTable } from "./scaffold-table.ts";

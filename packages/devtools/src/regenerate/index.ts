export type { ScaffoldEditResult } from "./edit-sources.ts";
export type { ScaffoldEditOptions } from "./project.ts";
export { type ScaffoldColumnOptions, scaffoldColumn } from "./scaffold-column.ts";
export { type ScaffoldEnumItemOptions, scaffoldEnumItem } from "./scaffold-enum-item.ts";
export { type ScaffoldResourceOptions, scaffoldResource } from "./scaffold-resource.ts";
export { type ScaffoldUpgradeOptions, scaffoldUpgrade } from "./scaffold-upgrade.ts";

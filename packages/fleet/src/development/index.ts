export { DevelopmentError } from "./errors.ts";
export { developmentUrl } from "./guard.ts";
export { type DevelopmentBuild, DevelopmentInstance } from "./instance.ts";
export { applyWithSeeds, type Contents, seedVersion } from "./seeds.ts";
export { sessionUrl } from "./session-url.ts";
export { developmentScopes } from "./templates.ts";

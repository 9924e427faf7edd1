export { DevtoolsError } from "./errors.ts";
export { type InitOptions, initProject } from "./init/init-project.ts";

export { DevtoolsError } from "./errors.ts";
export { type InitOptions, initProject } from "./init/init-project.ts";
export { SchemaDocsError } from "./schema-docs/errors.ts";
export {
  type SchemaDocsEvent,
  type SchemaDocsOptions,
  type SchemaDocsResult,
  writeSchemaDocs,
} from "./schema-docs/schema-docs.ts";

export { findBinaryPackage } from "./binaries.ts";
export { EmbeddedServerError } from "./errors.ts";
export {
  type EmbeddedServer,
  type EmbeddedServerOptions,
  type EmbeddedServerStatus,
  embeddedServerStatus,
  startEmbeddedServer,
  stopEmbeddedServer,
} from "./server.ts";

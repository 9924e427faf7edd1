import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of msdb's own `database/` and `migrations/`, in a checkout and once installed. */
export function packageRoot(): string {
  if (import.meta.url.endsWith(".ts")) return fileURLToPath(new URL("../../..", import.meta.url));
  return dirname(createRequire(import.meta.url).resolve("msdb/package.json"));
}

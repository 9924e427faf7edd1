import { join } from "node:path";
import type { FleetOptions } from "./options.ts";
import { type Project, readProject } from "./project.ts";

export function embeddedFolder(project: Project): string {
  return join(project.root, ".msdb");
}

/** Stops the project's embedded server, and says whether it was running. Its data stays. */
export async function stopProjectServer(options: FleetOptions = {}): Promise<boolean> {
  const folder = embeddedFolder(await readProject(options));
  const { stopEmbeddedServer } = await import("@msdb/embedded");
  return stopEmbeddedServer({ folder });
}

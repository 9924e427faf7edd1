import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { toError } from "@msdb/errors";
import type { Project } from "@msdb/fleet";
import { readText } from "@msdb/migration";
import { DevtoolsError } from "../errors.ts";

/** The named context, or by default `appusr`, or else the application's first. */
export function selectContext(project: Project, application: string, name?: string): string {
  const contexts = [...Object.keys(project.contexts[application] ?? {}), "owner"];
  const context = name ?? (contexts[0] as string);
  if (contexts.includes(context)) return context;
  throw new DevtoolsError(
    "invalid_name",
    `"${application}" has no context "${context}". It has: ${contexts.join(", ")}.`,
  );
}

/** A checkout with other line ends is not stale. */
export async function isStale(path: string, text: string): Promise<boolean> {
  return (await readText(path).catch(() => undefined)) !== text;
}

/** Leaves a file that is up to date untouched, so that no watcher rebuilds for it. */
export async function writeTypes(path: string, text: string): Promise<void> {
  if (!(await isStale(path, text))) return;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (cause) {
    const message = `Cannot write the types to ${path}: ${toError(cause).message}. Name a file that can be written.`;
    throw new DevtoolsError("unwritable", message, { cause });
  }
}

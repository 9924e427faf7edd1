import { defineError } from "@msdb/errors";

export const EmbeddedServerError = defineError("embedded_server", {
  not_installed: { class: "invalid", description: "PostgreSQL's binaries are not installed." },
  unsupported: { class: "invalid", description: "The embedded server cannot run on this system." },
  unusable_folder: { class: "invalid", description: "A folder cannot be read or written." },
  damaged: { class: "invalid", description: "The state file or the data is incomplete." },
  newer_format: { class: "invalid", description: "The state file was written by a newer msdb." },
  other_version: { class: "invalid", description: "The data is of another PostgreSQL version." },
  start_failed: { class: "unavailable", description: "PostgreSQL did not start." },
  timed_out: { class: "unavailable", description: "Starting or stopping took too long." },
});

export const USE_OWN_SERVER = "set MSDB_URL to a PostgreSQL server of your own";

/** The code of one of Node's system errors, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

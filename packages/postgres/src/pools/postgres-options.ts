import type postgres from "postgres";
import { ConnectionError } from "../connection-error.ts";

/** postgres.js's other options are about logging in and pooling, which msdb does. */
const TAKEN = [
  "prepare",
  "transform",
  "types",
  "fetch_types",
  "infer",
  "debug",
  "onnotice",
  "onparameter",
  "max_pipeline",
  "scheduler",
  "query_timeout",
  "queue_timeout",
  "cancel_timeout",
] as const;

/** The options of postgres.js that a tenant's client takes. */
export type PostgresOptions = Partial<
  Pick<
    postgres.Options<Record<string, postgres.PostgresType>>,
    keyof postgres.Options<Record<string, postgres.PostgresType>> &
      (
        | "prepare"
        | "transform"
        | "types"
        | "fetch_types"
        | "infer"
        | "debug"
        | "onnotice"
        | "onparameter"
        | "max_pipeline"
        | "scheduler"
        | "query_timeout"
        | "queue_timeout"
        | "cancel_timeout"
      )
  >
>;

/** The same text for options that are written the same, so that their callers share a client. */
export function keyOfOptions(options: PostgresOptions): string {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  if (entries.length === 0) return "";
  for (const [name] of entries) assertTaken(name);
  entries.sort(([a], [b]) => a.localeCompare(b));
  return JSON.stringify(entries, (_, value) => (typeof value === "function" ? `${value}` : value));
}

function assertTaken(name: string): void {
  if (TAKEN.some((taken) => taken === name)) return;
  throw new ConnectionError(
    "invalid_options",
    `A tenant's postgres.js client does not take the option "${name}". It takes: ${TAKEN.join(", ")}. ` +
      "Its size and its settings are the context's pool_size and settings in msdb.toml.",
    { path: [name] },
  );
}

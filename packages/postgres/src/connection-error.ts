import { defineError } from "@msdb/errors";

export const CONNECTION_KINDS = {
  invalid_options: { class: "invalid", description: "An option has a value that cannot be used." },
  invalid_url: { class: "invalid", description: "A connection URL cannot be read." },
  unreachable: { class: "unavailable", description: "The server does not answer." },
  connection_failed: { class: "unavailable", description: "The server turned a connection down." },
  login_failed: { class: "forbidden", description: "The server refused a login." },
  connection_lost: { class: "unavailable", description: "A connection ended during the work." },
  runner_timeout: { class: "unavailable", description: "Another runner did not finish in time." },
} as const;

/** The kinds of `DatastoreError` that this package raises. Users see no difference between the two. */
export const ConnectionError = defineError("datastore", CONNECTION_KINDS);

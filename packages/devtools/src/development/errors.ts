import { defineError } from "@msdb/errors";

export const DevelopmentError = defineError("development", {
  production: { class: "invalid", description: "NODE_ENV says that this is production." },
  not_development: { class: "conflict", description: "The instance is not `msdb dev`'s own." },
  in_use: { class: "conflict", description: "A session that msdb may not end is in the way." },
  unwatchable: { class: "unavailable", description: "A folder cannot be watched for changes." },
  no_psql: { class: "unavailable", description: "psql is not installed, or does not start." },
  dropped: { class: "conflict", description: "The test database has been dropped." },
});

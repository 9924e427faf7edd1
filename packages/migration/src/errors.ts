import { defineError } from "@msdb/errors";

export const MigrationError = defineError("migration", {
  invalid_version: { class: "invalid", description: "A version or range cannot be read." },
  invalid_encoding: { class: "invalid", description: "A file is neither UTF-8 nor UTF-16." },
  unreadable_file: { class: "invalid", description: "A file is missing or cannot be opened." },
  invalid_toml: { class: "invalid", description: "A TOML file has a mistake." },
  invalid_placeholder: { class: "invalid", description: "A placeholder has an unknown form." },
  missing_binding: { class: "invalid", description: "A placeholder has no value." },
  unfit_binding: { class: "invalid", description: "A value does not fit its placeholder." },
  misnamed_file: { class: "invalid", description: "A .sql file is not named as a migration." },
  damaged_file: { class: "invalid", description: "A migration was changed after it was built." },
  duplicate_version: { class: "invalid", description: "Two migration files share a version." },
  newer_format: { class: "invalid", description: "A file was written by a newer msdb." },
  no_migrations: { class: "invalid", description: "A datastore type has no built migrations." },
  unknown_target: { class: "invalid", description: "No migration matches the target version." },
});

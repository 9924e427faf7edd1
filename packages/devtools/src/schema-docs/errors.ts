import { defineError } from "@msdb/errors";

export const SchemaDocsError = defineError("schema_docs", {
  invalid_option: { class: "invalid", description: "An option has a value that cannot be used." },
  no_migrations: { class: "not_found", description: "The application has nothing to document." },
  foreign_file: {
    class: "invalid",
    description: "A page would replace a file that msdb did not write, or that was edited since.",
  },
  unwritable: { class: "invalid", description: "The folder for the pages cannot be written." },
});

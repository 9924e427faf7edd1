import { defineError } from "@msdb/errors";

export const DevtoolsError = defineError("devtools", {
  invalid_name: { class: "invalid", description: "A name cannot be used in files and SQL." },
  file_exists: { class: "invalid", description: "A file that would be written exists already." },
  unwritable: { class: "invalid", description: "A file or folder cannot be written." },
});

import { defineError } from "@msdb/errors";

export const DevtoolsError = defineError("devtools", {
  invalid_name: { class: "invalid", description: "A name cannot be used in files and SQL." },
  invalid_option: { class: "invalid", description: "An option cannot be used as it is given." },
  unknown_ref: { class: "invalid", description: "git cannot read the ref that was named." },
  cannot_replay: { class: "invalid", description: "The server cannot show what a replay does." },
  cannot_merge: { class: "invalid", description: "A conflict of two branches needs a person." },
  file_exists: { class: "invalid", description: "A file that would be written exists already." },
  cannot_import: { class: "invalid", description: "An import does not fit the project." },
  unwritable: { class: "invalid", description: "A file or folder cannot be written." },
});

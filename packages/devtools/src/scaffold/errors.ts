import { defineError } from "@msdb/errors";

export const ScaffoldError = defineError("scaffold", {
  unknown_application: { class: "invalid", description: "No single application is meant." },
  invalid_argument: { class: "invalid", description: "A name, column or label cannot be used." },
  already_exists: { class: "invalid", description: "The project has that object already." },
  edit_conflict: {
    class: "invalid",
    description: "A change meets an edit of a scaffolded source.",
  },
  invalid_record: { class: "invalid", description: "The record of a scaffold cannot be read." },
  uneditable_plan: { class: "invalid", description: "A plan file cannot be changed safely." },
});

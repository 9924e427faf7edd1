import { defineError } from "@msdb/errors";

export const AdoptionError = defineError("adoption", {
  no_database: { class: "not_found", description: "No server has such a database." },
  taken: {
    class: "conflict",
    description: "The database or the name belongs to another instance.",
  },
  unfit: { class: "conflict", description: "The database or a role cannot be adopted as it is." },
  unknown_version: { class: "conflict", description: "The database's version cannot be told." },
  failed_history: {
    class: "conflict",
    description: "The old tool has left a migration half applied.",
  },
  drift: { class: "conflict", description: "The database is not what its version should be." },
});

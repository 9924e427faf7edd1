import { defineError } from "@msdb/errors";

export const RegistryError = defineError("registry", {
  not_found: { class: "not_found", description: "No record has that id or name." },
  ambiguous: { class: "invalid", description: "A text is one record's id and another's name." },
  invalid_field: { class: "invalid", description: "A value is missing or does not fit its field." },
  unknown_reference: { class: "invalid", description: "A field names no existing record." },
  taken: { class: "conflict", description: "Another record has that value already." },
  stale_record: { class: "conflict", description: "A record has changed since it was read." },
  in_use: { class: "conflict", description: "Other records still refer to this one." },
  not_purge_eligible: { class: "conflict", description: "Only what is purge-eligible is deleted." },
});

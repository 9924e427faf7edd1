import { defineError } from "@msdb/errors";
import { REGISTRY_KINDS } from "@msdb/registry";

export const FleetError = defineError("fleet", {
  ...REGISTRY_KINDS,
  invalid_config: { class: "invalid", description: "The configuration has a mistake." },

  unknown_application: { class: "invalid", description: "The project has no such application." },
  unknown_server: { class: "invalid", description: "The configuration has no such server." },
  unknown_context: { class: "invalid", description: "The application has no such login context." },

  unknown_type: { class: "not_found", description: "The registry has no such instance type." },
  no_current_instance: { class: "invalid", description: "The code runs outside `withInstance`." },
  instance_differs: { class: "conflict", description: "The instance exists with other settings." },
  server_disagrees: { class: "conflict", description: "The server contradicts the registry." },
  wrong_state: { class: "conflict", description: "The current state does not allow this." },
  instance_ahead: { class: "conflict", description: "A database is newer than this build." },
  draft_refused: { class: "invalid", description: "Production is set to refuse drafts." },
  production: { class: "invalid", description: "NODE_ENV says that this is production." },
  no_capacity: { class: "unavailable", description: "No fitting server has room." },
});

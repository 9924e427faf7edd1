import { defineError } from "@msdb/errors";

export const RolloutError = defineError("rollout", {
  invalid_rollout: { class: "invalid", description: "The rollout's definition has a mistake." },
  unknown_rollout: { class: "not_found", description: "The registry has no such rollout." },
  already_open: { class: "conflict", description: "The application has an open rollout." },
  already_running: { class: "conflict", description: "Another process drives the rollout." },
  wrong_state: { class: "conflict", description: "The rollout's state does not allow this." },
  migrations_differ: { class: "conflict", description: "The rollout began with other files." },
  newer_format: { class: "conflict", description: "A newer msdb started the rollout." },
  check_failed: { class: "conflict", description: "A check does not hold for an instance." },
  step_failed: { class: "unknown", description: "The SQL or function of a step failed." },
  step_timeout: { class: "unavailable", description: "A step took longer than its timeout." },
  not_reached: { class: "conflict", description: "The rollout stopped before this instance." },
});

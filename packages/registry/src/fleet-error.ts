import { defineError } from "@msdb/errors";

export const REGISTRY_KINDS = {
  invalid_argument: { class: "invalid", description: "A call was given a value it cannot use." },
  wrong_secret: { class: "invalid", description: "The secret is not the one the registry knows." },
  unknown_instance: { class: "not_found", description: "The registry has no such instance." },
  registry_newer: { class: "conflict", description: "A newer msdb has upgraded the registry." },
  registry_copy: { class: "conflict", description: "The registry is a copy of another registry." },
  registry_missing: {
    class: "conflict",
    description: "The registry is gone, and its tenants are not.",
  },
  registry_unusable: { class: "unavailable", description: "The registry cannot be used." },
  closed: { class: "conflict", description: "The fleet has been closed." },
} as const;

/** The kinds of the fleet's `FleetError` that this package raises. Users see no difference between the two. */
export const FleetError = defineError("fleet", REGISTRY_KINDS);

import { defineError } from "@msdb/errors";

export const PoolsError = defineError("pools", {
  invalid_limit: { class: "invalid", description: "A number of connections is below one." },
  budget_spent: { class: "unavailable", description: "No connection became free in time." },
  server_busy: { class: "unavailable", description: "A server keeps turning connections away." },
  still_behind: { class: "conflict", description: "A database stays behind after migrating." },
  closed: { class: "unavailable", description: "A pool was used after it was closed." },
  released_twice: { class: "invalid", description: "A client was released a second time." },
  missing_driver: { class: "invalid", description: "The package postgres is not installed." },
});

export function assertLimit(limit: number, setting: string): void {
  if (Number.isInteger(limit) && limit >= 1) return;
  throw new PoolsError(
    "invalid_limit",
    `${setting} is ${limit}. Set it to a whole number of 1 or more.`,
    { context: { limit } },
  );
}

import { errorFromJson } from "@msdb/errors";
import type { InstanceDetails, InstanceSummary, StateChange } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import { formatError } from "./error.ts";
import { type Cell, heading, table } from "./table.ts";
import { paragraphs } from "./text.ts";

const COLUMNS = ["name", "application", "state", "version", "owner", "server", "database"] as const;

export function formatInstances(instances: readonly InstanceSummary[], colors: Colors): string {
  if (instances.length === 0) return "No instances.";
  const rows = instances.map((instance) => COLUMNS.map((column) => instance[column]));
  return table([heading(colors, ...COLUMNS), ...rows]);
}

export function formatInstance(instance: InstanceDetails, colors: Colors): string {
  const facts: Array<[string, Cell]> = [
    ...[...COLUMNS, "type" as const, "parent" as const].map((key): [string, Cell] => [
      key,
      instance[key],
    ]),
    ["bindings", instance.bindings.join(", ") || null],
    ...Object.entries(instance.roles).map(([context, role]): [string, Cell] => [
      `role ${context}`,
      role,
    ]),
  ];
  return paragraphs(
    table(facts.map(([label, value]) => [{ value: label, paint: colors.dim }, value])),
    formatHistory(instance.history, colors),
    instance.error ? formatError(errorFromJson(instance.error), colors) : "",
  );
}

export function formatHistory(history: readonly StateChange<string>[], colors: Colors): string {
  const rows = history.map(({ at, to, reason }) => [
    at.toISOString().replace(/\.\d+/, ""),
    to,
    reason,
  ]);
  return table([heading(colors, "since", "state", "reason"), ...rows]);
}

import type { FleetStatus } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import { withFlagNames } from "./flag-names.ts";
import { causeOf, largestGroupsFirst } from "./group.ts";
import { type Cell, heading, table } from "./table.ts";
import { indent, paragraphs, plural, printable, shellWord, someOf } from "./text.ts";

type Instance = FleetStatus["instances"][number];

/** These bound the output to one screen, however large and varied the fleet is. */
const MOST_ROWS = 8;
const MOST_CAUSES = 3;

export function formatStatus(
  { applications, instances, registryExists }: FleetStatus,
  colors: Colors,
): string {
  const sections = applications.map(({ name, version }) => {
    const own = instances.filter(({ application }) => application === name);
    const title = `${colors.bold(name)}: ${plural(own.length, "instance")}, built up to ${version}`;
    return own.length === 0 ? title : `${title}\n${indent(formatCounts(own, colors))}`;
  });
  const noRegistry =
    !registryExists &&
    "There is no registry yet. If there should be, check MSDB_REGISTRY and the server's URL.";
  return paragraphs(
    ...sections,
    noRegistry,
    formatFailures(instances, colors),
    formatPendingContexts(instances),
    formatNextSteps(instances),
  );
}

function formatCounts(instances: readonly Instance[], colors: Colors): string {
  const groups = largestGroupsFirst(
    instances,
    ({ version, state, standing }) => `${version} ${state} ${standing}`,
  );
  const rows = groups.slice(0, MOST_ROWS).map((group): Cell[] => {
    const [{ version, state, standing }] = group;
    return [
      version,
      { value: state, paint: state === "failed" ? colors.red : String },
      { value: standing, paint: standing === "current" ? colors.green : colors.yellow },
      group.length,
      namesOf(group),
    ];
  });
  const counts = table([
    heading(colors, "version", "state", "standing", "count", "instances"),
    ...rows,
  ]);
  const others = groups.slice(MOST_ROWS).flat().length;
  return others === 0 ? counts : `${counts}\nand ${others} more; see \`msdb instance list\``;
}

function formatFailures(instances: readonly Instance[], colors: Colors): string {
  const causes = largestGroupsFirst(
    instances.filter(({ error }) => error),
    causeOf,
  );
  const lines = causes.slice(0, MOST_CAUSES).map((group) => {
    const { error } = group[0];
    const [first = error, ...others] = error?.errors ?? [];
    const more = others.length > 0 ? ` (and ${plural(others.length, "other error")})` : "";
    const message =
      printable(withFlagNames(first?.message.split("\n")[0] ?? "")).slice(0, 300) + more;
    return `${colors.red(`${group.length} failed`)} (${namesOf(group)}):\n  ${message}`;
  });
  const others = causes.slice(MOST_CAUSES);
  if (others.length > 0) {
    lines.push(`and ${others.flat().length} more, for ${plural(others.length, "other cause")}`);
  }
  return lines.join("\n");
}

function formatPendingContexts(instances: readonly Instance[]): string {
  const lacking = instances.filter(({ pendingContexts }) => pendingContexts.length > 0);
  return largestGroupsFirst(lacking, ({ pendingContexts }) => pendingContexts.join())
    .slice(0, MOST_CAUSES)
    .map(
      (group) => `Without roles for ${group[0].pendingContexts.join(", ")} yet: ${namesOf(group)}`,
    )
    .join("\n");
}

function formatNextSteps(instances: readonly Instance[]): string {
  if (instances.length === 0) return "Next: msdb instance create <name>";
  const serving = instances.filter(
    ({ state }) => !/^(suspended|inactive|purge_eligible)$/.test(state),
  );
  const failed = serving.find(({ state }) => state === "failed");
  const diverged = serving.find(({ standing }) => standing === "diverged");
  const unbuilt = serving.find(({ state }) => state === "uninitialized");
  const held = serving.some(({ heldBy }) => heldBy !== null);
  const due = serving.some(
    ({ standing, heldBy, state, pendingContexts }) =>
      (standing === "behind" || pendingContexts.length > 0) && !heldBy && state !== "uninitialized",
  );
  const steps = [
    failed && [`msdb instance show ${shellWord(failed.name)}`, "the whole error"],
    diverged && [`msdb migrate ${shellWord(diverged.name)} --dry-run`, "how its history differs"],
    unbuilt && [`msdb instance create ${shellWord(unbuilt.name)}`, "give it a database"],
    held && ["msdb rollout status", "a rollout is open"],
    (due || (failed && !failed.heldBy)) && ["msdb migrate", "apply what is pending"],
  ].filter((step) => Array.isArray(step));
  return steps.length === 0 ? "Nothing to do." : `Next:\n${indent(table(steps))}`;
}

function namesOf(group: readonly Instance[]): string {
  return someOf(
    group.slice(0, 3).map(({ name }) => name),
    group.length,
  );
}

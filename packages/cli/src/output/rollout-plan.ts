import type { RolloutPlan } from "@msdb/fleet";
import type { Colors } from "../colors.ts";
import { paragraphs, plural, printable, someOf } from "./text.ts";

/** `--json` has every name. */
const NAMES_IN_TEXT = 50;
const NAMES_IN_CHART = 5;

export function formatPlan(plan: RolloutPlan, colors: Colors): string {
  const listed = (names: string[]): string => someOf(names, names.length, NAMES_IN_TEXT);
  const stages = plan.stages.map(({ name, after, steps, instances }) => {
    const waits = after.length > 0 ? `, after ${after.join(" and ")}` : "";
    return [
      `${colors.bold(name)}: ${plural(instances.length, "instance")}${waits}`,
      `  ${colors.dim("steps:")}     ${printable(steps.join(", "))}`,
      `  ${colors.dim("instances:")} ${listed(instances) || "none"}`,
    ].join("\n");
  });
  return paragraphs(
    `The rollout "${plan.name}" takes ${plan.application} to ${plan.to}.`,
    ...stages,
    plan.unselected.length > 0 &&
      `${colors.yellow("In no stage:")} ${listed(plan.unselected)}. The rollout holds them, and leaves them as they are.`,
  );
}

export function formatMermaid({ stages }: RolloutPlan): string {
  const idOf = (stage: string): string =>
    `stage${stages.findIndex(({ name }) => name === stage) + 1}`;
  const nodes = stages.map(({ name, steps, instances }) => {
    const lines = [
      `${name}: ${plural(instances.length, "instance")}`,
      someOf(instances, instances.length, NAMES_IN_CHART),
      steps.join(", "),
    ];
    return `  ${idOf(name)}["${lines.filter(Boolean).map(asLabel).join("<br/>")}"]`;
  });
  const edges = stages.flatMap(({ name, after }) =>
    after.map((other) => `  ${idOf(other)} --> ${idOf(name)}`),
  );
  return ["flowchart TD", ...nodes, ...edges].join("\n");
}

/** Mermaid's entity codes keep any name from being read as markup. */
function asLabel(text: string): string {
  return text.replace(
    /[^\p{L}\p{M}\p{N} ,.:()-]/gu,
    (character) => `#${character.codePointAt(0)};`,
  );
}

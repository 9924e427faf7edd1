import type { MsdbError } from "@msdb/errors";
import type { Colors } from "../colors.ts";
import { formatError } from "./error.ts";
import { causeOf, largestGroupsFirst } from "./group.ts";
import { indent, paragraphs, plural, printable, someOf } from "./text.ts";

export interface Unfinished {
  name: string;
  outcome: string;
  error: MsdbError | null;
}

/** The instances that have an error, with each cause shown once. */
export function formatUnfinished(
  instances: readonly Unfinished[],
  colors: Colors,
  verbose?: boolean,
): string {
  const troubled = instances.filter(({ error }) => error);
  const groups = largestGroupsFirst(troubled, (instance) => instance.outcome + causeOf(instance));
  return paragraphs(
    ...groups.map((group) => {
      const { outcome, error } = group[0] as Unfinished & { error: MsdbError };
      const names = someOf(group.map(({ name }) => name));
      return outcome === "skipped"
        ? `Skipped ${names}. ${printable(error.message)}`
        : `${colors.bold(`${outcome === "refused" ? "Refused" : "Failed"}: ${names}`)}\n${indent(formatError(error, colors, verbose))}`;
    }),
  );
}

/** Such as "3 instances: 2 clean, 1 drifted." */
export function tally(instances: readonly Unfinished[]): string {
  if (instances.length === 0) return "No instances.";
  const groups = largestGroupsFirst(instances, ({ outcome }) => outcome);
  const counts = groups.map((group) => `${group.length} ${group[0].outcome}`);
  return `${plural(instances.length, "instance")}: ${counts.join(", ")}.`;
}

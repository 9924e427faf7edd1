import { as } from "../../sql/tree.ts";
import type { Rule } from "../rule.ts";

/** The bits of PostgreSQL's TRIGGER_TYPE_* constants. AFTER is the absence of a timing bit. */
const TIMINGS: Partial<Record<number, string>> = { 2: "b", 64: "i" };
const EVENTS = { i: 4, u: 16, d: 8, t: 32 };

export const triggerName: Rule = {
  name: "trigger-name",
  isOptIn: true,
  check({ node }) {
    const { trigname, timing = 0, events = 0 } = as(node, "CreateTrigStmt") ?? {};
    if (trigname === undefined) return [];
    const letters = Object.entries(EVENTS).flatMap(([letter, bit]) => (events & bit ? letter : []));
    const firing = `trig_${TIMINGS[timing] ?? "a"}_${letters.join("")}_`;
    if (new RegExp(`^[abcz]\\d\\d_${firing}.`).test(trigname)) return [];
    return [
      {
        message: `The name ${trigname} does not say in which order and on what the trigger fires.`,
        remedy:
          `Name it like b50_${firing}<purpose>. Triggers fire in name order: a00 to a99 check ` +
          "early, b set values, c check late, and z keep records.",
        at: trigname,
      },
    ];
  },
};

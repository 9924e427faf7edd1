import type { CreateFunctionStmt, CreateTrigStmt } from "libpg-query";
import { as, namesOf } from "../../sql/tree.ts";
import type { Problem, Rule } from "../rule.ts";

/** The bits of PostgreSQL's TRIGGER_TYPE_* constants. AFTER is the absence of a timing bit. */
const TIMINGS: Partial<Record<number, string>> = { 2: "b", 64: "i" };
const EVENTS = { i: 4, u: 16, d: 8, t: 32 };

const FUNCTION_NAME = /^trig_(?<timings>[bai]{1,3})_(?<events>[iudt]{1,4})_./;

export const triggerName: Rule = {
  name: "trigger-name",
  isOptIn: true,
  check({ node }) {
    const trigger = as(node, "CreateTrigStmt");
    if (trigger) return triggerProblems(trigger);
    const routine = as(node, "CreateFunctionStmt");
    return routine ? functionProblems(routine) : [];
  },
};

function triggerProblems(trigger: CreateTrigStmt): Problem[] {
  const { trigname = "", funcname, timing = 0, events = 0 } = trigger;
  const when = TIMINGS[timing] ?? "a";
  const letters = Object.entries(EVENTS).flatMap(([letter, bit]) => (events & bit ? letter : []));
  const firing = `trig_${when}_${letters.join("")}_`;
  const problems: Problem[] = [];
  if (!new RegExp(`^[abcz]\\d\\d_${firing}.`).test(trigname)) {
    problems.push({
      message: `The name ${trigname} does not say in which order and on what the trigger fires.`,
      remedy:
        `Name it like b50_${firing}<purpose>. Triggers fire in name order: a00 to a99 check ` +
        "early, b set values, c check late, and z keep records.",
      at: trigname,
    });
  }

  // A name outside the convention is reported where the function is created.
  const routine = namesOf(funcname).at(-1) ?? "";
  const supported = FUNCTION_NAME.exec(routine)?.groups;
  const fits =
    supported?.timings?.includes(when) &&
    letters.every((letter) => supported.events?.includes(letter));
  if (supported && !fits) {
    problems.push({
      message: `The name ${routine} does not include the timing and operations of ${trigname}.`,
      remedy: `Call another function, or add the letters of ${firing} to the function's name.`,
      at: routine,
    });
  }
  return problems;
}

function functionProblems({ funcname, returnType }: CreateFunctionStmt): Problem[] {
  const name = namesOf(funcname).at(-1) ?? "";
  if (namesOf(returnType?.names).at(-1) !== "trigger" || FUNCTION_NAME.test(name)) return [];
  return [
    {
      message: `The name ${name} does not say which triggers the function is written for.`,
      remedy:
        "Name it like trig_b_iu_<purpose>: b, a or i for before, after or instead of, then i, u, " +
        "d or t for insert, update, delete or truncate.",
      at: name,
    },
  ];
}

import { toError } from "@msdb/errors";
import { ScaffoldError } from "./errors.ts";
import { addToPlan, ifMissing, type ScaffoldResult } from "./project/add-to-plan.ts";
import { surveyProject } from "./project/survey.ts";
import { openTarget, type SourceOptions } from "./project/target.ts";
import { API_SCHEMA, getterName, inWords, nameProblem, suggestion } from "./sql/names.ts";
import { granteesOf, render } from "./templates.ts";

export interface ScaffoldEnumOptions extends SourceOptions {
  name: string;
  /** What users see of each item, in order. Any text. */
  labels: readonly string[];
  description?: string;
  /** The label of the item that is marked as the enum's default. */
  default?: string;
  /** Lets a tenant's users add items of their own. Default: false. */
  userMaintainable?: boolean;
}

/** Writes an enum of the `enums` component, and a getter for its items. */
export async function scaffoldEnum(options: ScaffoldEnumOptions): Promise<ScaffoldResult> {
  const { name, labels, description, userMaintainable = false } = options;
  const problems = problemsOf(options);
  if (problems.length > 0) {
    throw toError(problems.map((problem) => new ScaffoldError("invalid_argument", problem)));
  }
  const target = await openTarget(options);
  const survey = await surveyProject(target);
  const getter = getterName(name);
  if (survey.enums.has(name) || survey.routines.has(`${API_SCHEMA}.${getter}`)) {
    const taken = survey.enums.has(name) ? `an enum "${name}"` : `a function ${getter}`;
    const message = `The project has ${taken} already. Choose another name.`;
    throw new ScaffoldError("already_exists", message, { context: { name } });
  }

  const definition = {
    internal_name: name,
    display_name: inWords(name),
    syst_description: description,
    user_maintainable: userMaintainable,
    enum_items: itemsOf(name, labels).map((item) => ({
      ...item,
      enum_default: item.external_name === options.default || undefined,
    })),
  };
  const values = { name, getter, definition, grantees: granteesOf(target.contexts) };
  return addToPlan(target, {
    components: ifMissing(target, survey, "enums"),
    files: {
      [`${target.folder}/enums/${name}.sql`]: render("enum.sql", values),
      [`${target.folder}/functions/${getter}.sql`]: render("enum-getter.sql", values),
    },
  });
}

function problemsOf({ name, labels, default: chosen }: ScaffoldEnumOptions): string[] {
  return [
    nameProblem(name, "enum"),
    ...labelProblems(labels),
    chosen !== undefined &&
      !labels.includes(chosen) &&
      `The default "${chosen}" is none of the labels.${suggestion(chosen, labels)}`,
  ].filter((problem) => typeof problem === "string");
}

export function labelProblems(labels: readonly string[]): string[] {
  const repeated = new Set(labels.filter((label, index) => labels.indexOf(label) < index));
  const isUnfit = (label: string): boolean => label.trim() === "" || label.includes("\0");
  return [
    labels.length === 0 && "An enum needs items. Give at least one label.",
    labels.some(isUnfit) && "A label is blank or holds a zero byte. Give it some text.",
    ...[...repeated].map((label) => `The label "${label}" is given twice. Remove one.`),
  ].filter((problem) => typeof problem === "string");
}

/** Labels such as "C" and "C++" have the same letters, so the later internal name is numbered. */
export function itemsOf(
  name: string,
  labels: readonly string[],
  existing: readonly string[] = [],
): Array<Record<"internal_name" | "display_name" | "external_name", string>> {
  const taken = new Set(existing);
  return labels.map((label) => {
    const words = label.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["item"];
    const stem = [name, "sysdef", ...words].join("_");
    let internalName = stem;
    for (let number = 2; taken.has(internalName); number++) internalName = `${stem}_${number}`;
    taken.add(internalName);
    return {
      internal_name: internalName,
      display_name: `${inWords(name)} / ${label}`,
      external_name: label,
    };
  });
}

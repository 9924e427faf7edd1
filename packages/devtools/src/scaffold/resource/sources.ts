import type { Target } from "../project/target.ts";
import { fitName } from "../sql/names.ts";
import { render } from "../templates.ts";
import type { Resource } from "./model.ts";
import { valuesOf } from "./template-values.ts";

/** One generated file. */
export interface Source {
  /** From the source root. */
  file: string;
  text: string;
  resource: Resource;
}

/** The sources in the order of loading. Tables go first, since any view may read them. */
export function sourcesOf(resources: readonly Resource[], target: Target): Source[] {
  const all = resources.map((resource) => sourcesOfOne(resource, target));
  return [...all.flatMap((own) => own.slice(0, 1)), ...all.flatMap((own) => own.slice(1))];
}

function sourcesOfOne(resource: Resource, target: Target): Source[] {
  const values = valuesOf(resource, target);
  const { name } = values;
  const sources: Source[] = [];
  const add = (file: string, template: string, more: object = {}): void => {
    const text = render(template, { ...values, ...more });
    sources.push({ file: `${target.folder}/${file}.sql`, text, resource });
  };
  const addFunction = (routine: string, template: string, more: object = {}): void =>
    add(`functions/${routine}`, template, { routine, ...more });

  add(`tables/${name}`, "table.sql");
  add(`comments/${name}`, "comments.sql");
  for (const column of resource.columns) {
    const routine = column.defaultFunction?.split(".")[1];
    if (routine) addFunction(routine, "default.sql", { column });
  }
  if (resource.columns.some((column) => column.isTrimmed || column.updateDefault !== undefined)) {
    addFunction(fitName(`trig_b_iu_${name}`), "set-values.sql");
  }
  for (const { column, parent } of resource.restrictingReferences) {
    addFunction(fitName(`trig_b_d_${name}_${column.name}`), "free-parent.sql", { column, parent });
  }
  if (values.operations.length > 0) addFunction(values.triggerFunction, "view-trigger.sql");
  if (values.deferFunction) addFunction(values.deferFunction, "defer-references.sql");
  add(`views/${name}`, "view.sql");
  const { deletedView } = resource;
  if (deletedView) add(`views/${deletedView}`, "deleted-view.sql", { deletedView });
  for (const routine of resource.routines) {
    addFunction(routine.name, routine.template, { ...routine.values, signature: routine });
  }
  return sources;
}

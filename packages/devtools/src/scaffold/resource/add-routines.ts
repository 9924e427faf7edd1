import { suggestion } from "../sql/names.ts";
import type { Resource } from "./model.ts";
import { addCalculationFunction, addReadAction } from "./read-actions.ts";
import { addGetters, addStandardFunctions } from "./standard-functions.ts";
import { addWriteAction } from "./write-actions.ts";

/** Adds the declared functions first, since they take the place of standard ones of their name. */
export function addRoutines(resource: Resource): void {
  const { declaration } = resource;
  checkActions(resource);
  addGetters(resource);
  for (const kind of ["create", "update", "destroy"] as const) {
    for (const [name, action] of Object.entries(declaration[kind])) {
      addWriteAction(resource, kind, name, action);
    }
  }
  for (const [name, action] of Object.entries(declaration.read)) {
    addReadAction(resource, name, action);
  }
  for (const [name, calculation] of Object.entries(declaration.calculations)) {
    const hasArguments = Object.keys(calculation.arguments).length > 0;
    if (hasArguments) addCalculationFunction(resource, name, calculation);
  }
  addStandardFunctions(resource);
}

function checkActions(resource: Resource): void {
  const { actions, create, read, update, destroy, optimistic_lock: lock } = resource.declaration;
  if (actions.length + [create, read, update, destroy].flatMap(Object.keys).length === 0) {
    resource.mistake(["actions"], "Allow at least one action, or declare a named action.");
  }
  const lockable = ["update", "destroy", ...Object.keys(update), ...Object.keys(destroy)];
  for (const [index, name] of (Array.isArray(lock) ? lock : []).entries()) {
    if (lockable.includes(name)) continue;
    const remedy = suggestion(name, lockable) || ` Use any of: ${lockable.join(", ")}.`;
    resource.mistake(["optimistic_lock", index], `"${name}" is no action to lock.${remedy}`);
  }
}

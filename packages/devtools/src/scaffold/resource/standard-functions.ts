import { equalsOf } from "../sql/column-type.ts";
import { API_SCHEMA, fitName, getterName } from "../sql/names.ts";
import { callableDefault } from "./defaults.ts";
import { type Column, isLocked, operationsOf, type Resource } from "./model.ts";
import { addRoutine, CLEAR, parameterFor, type Routine } from "./routine.ts";
import { LOCK } from "./standard-columns.ts";

/** One for each identity that the application can read. The first has the short name. */
export function addGetters(resource: Resource): void {
  const { name: table, actions } = resource.declaration;
  if (!actions.includes("read") || resource.key.length !== 1) return;
  const identities = resource.identities.filter(({ columns }) =>
    columns.every(({ access }) => access !== "none"),
  );
  for (const [index, { name, columns }] of identities.entries()) {
    const parameters = columns.map((column) => parameterFor(column));
    const obstacle = addRoutine(resource, {
      name: index === 0 ? getterName(table) : fitName(`get_${table}_id_by_${name}`),
      template: "getter.sql",
      description: `Returns the id of a record of \`${table}\`, and fails if there is none.`,
      parameters,
      values: {
        keys: columns.map((column) => ({
          name: column.name,
          parameter: parameterFor(column).name,
          type: parameterFor(column).type,
          equals: equalsOf(column.type),
          isSensitive: column.isSensitive,
        })),
      },
    });
    if (obstacle) resource.mistake(["name"], `${obstacle} Choose another name.`);
  }
}

/** Adds the functions that come with the view. A function that cannot be added is left out. */
export function addStandardFunctions(resource: Resource): void {
  for (const routine of [...viewFunctions(resource), ...softDeleteFunctions(resource)]) {
    if (resource.routines.some(({ name }) => name === routine.name)) continue;
    const obstacle = addRoutine(resource, routine);
    if (obstacle) resource.warn(["name"], `${obstacle} msdb leaves that function out.`);
  }
}

/** These run as their caller and write to the view, so its grants and rules hold for them too. */
function viewFunctions(resource: Resource): Routine[] {
  const { name } = resource.declaration;
  const can = operationsOf(resource);
  if (!can.select) return [];
  const withName = (column: Column): Array<Pick<Column, "name" | "type"> & Partial<Column>> => [
    column,
    ...resource.shownNames.filter((shown) => shown.column === column),
  ];
  const columns = [...new Set([...resource.key, ...resource.columns])];
  const insertable = columns
    .filter(({ access }) => access === "write" || access === "create")
    .flatMap(withName);
  const updatable = columns.filter(({ access }) => access === "write").flatMap(withName);
  const key = resource.key.map((column) => parameterFor(column));
  const through = `through \`${API_SCHEMA}.${name}\``;

  const routines: Routine[] = [];
  if (can.insert && insertable.length > 0) {
    routines.push({
      name: fitName(`insert_${name}`),
      template: "insert.sql",
      description: `Inserts a record ${through}, and returns it.`,
      parameters: insertable.map((column) =>
        parameterFor(column, callableDefault(column as Column) ?? "NULL"),
      ),
      values: { inputs: insertable },
    });
  }
  if (can.update) {
    const version = isLocked(resource, "update") ? [parameterFor(LOCK)] : [];
    const clearable = columns.filter(({ access, required }) => access === "write" && !required);
    routines.push({
      name: fitName(`update_${name}`),
      template: "update.sql",
      description: `Updates a record ${through}, and returns it.`,
      parameters: [
        ...key,
        ...version,
        ...updatable.map((column) => parameterFor(column, "NULL")),
        ...(clearable.length > 0 ? [CLEAR] : []),
      ],
      values: { inputs: updatable, clearable, isLocked: version.length > 0 },
    });
  }
  if (can.delete && isLocked(resource, "destroy")) {
    routines.push({
      name: fitName(`delete_${name}`),
      template: "delete.sql",
      description: `Deletes a record ${through}, and fails unless it is at the given version.`,
      parameters: [...key, parameterFor(LOCK)],
      values: { isLocked: true },
    });
  }
  return routines;
}

function softDeleteFunctions(resource: Resource): Routine[] {
  const { name, soft_delete: isSoft } = resource.declaration;
  if (!isSoft || !resource.declaration.actions.includes("destroy")) return [];
  const purposes = { restore: "Brings back", purge: "Removes for good" };
  return Object.entries(purposes).map(([verb, purpose]) => ({
    name: fitName(`${verb}_${name}`),
    template: "deleted-record.sql",
    description: `${purpose} a deleted record of \`${name}\`.`,
    parameters: resource.key.map((column) => parameterFor(column)),
    values: { verb },
  }));
}

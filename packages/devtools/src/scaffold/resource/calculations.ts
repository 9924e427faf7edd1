import { inWords } from "../sql/names.ts";
import { typeNamed } from "./columns.ts";
import { claimColumnName, namesInScope, type Resource } from "./model.ts";
import { checkExpression } from "./rules.ts";

/** Adds the calculations without arguments. Each may use the private calculations before it. */
export function addCalculations(resource: Resource): void {
  const columns = [...namesInScope(resource), ...resource.aggregates.map(({ name }) => name)];
  for (const [name, calculation] of Object.entries(resource.declaration.calculations)) {
    if (Object.keys(calculation.arguments).length > 0) continue;
    const path = ["calculations", name];
    const { sql, type: written, description = `${inWords(name)}.` } = calculation;
    checkExpression(resource, sql, columns, [...path, "sql"]);
    if (calculation.function !== undefined) {
      const message = "Without arguments, a calculation is a column of the view. Remove function.";
      resource.mistake([...path, "function"], message);
    }
    const type =
      written === undefined ? undefined : typeNamed(resource, written, [...path, "type"]);
    if (!claimColumnName(resource, name, path)) continue;
    if (calculation.private) columns.push(name);
    resource.calculations.push({
      name,
      sql: type ? `(${sql})::${type.sql}` : sql,
      description,
      isPrivate: calculation.private,
    });
  }
}

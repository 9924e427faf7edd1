import { addTable, type Survey } from "../project/survey.ts";
import { API_SCHEMA, claimName, DATA_SCHEMA, nameProblem } from "../sql/names.ts";
import { addColumns } from "./columns.ts";
import type { Declared } from "./findings.ts";
import { type Resource, UUID } from "./model.ts";
import { declareLinks } from "./relationships.ts";
import { addRules } from "./rules.ts";
import { addViewColumns } from "./view-columns.ts";

/**
 * Checks declarations against the project and each other, and gives their tables in an order in
 * which they can be created. The result is fit for use only when no mistake was reported.
 */
export function resolveResources(declared: readonly Declared[], survey: Survey): Resource[] {
  const resources = [...declared, ...declared.flatMap(declareLinks)].map((one) =>
    begin(one, survey),
  );
  for (const step of [addColumns, addRules, addViewColumns]) resources.forEach(step);
  return parentsFirst(resources);
}

function begin(declared: Declared, survey: Survey): Resource {
  const { name } = declared.declaration;
  const taken = [`${DATA_SCHEMA}.${name}`, `${API_SCHEMA}.${name}`].find(
    (path) => survey.tables.has(path) || survey.views.has(path),
  );
  const problem = taken
    ? `The project has ${taken} already. Edit its source, or choose another name.`
    : nameProblem(name, "table");
  if (problem) declared.mistake(["name"], problem);

  const table = addTable(survey, DATA_SCHEMA, name);
  table.columns.set("id", UUID);
  table.key = ["id"];
  return {
    ...declared,
    survey,
    table,
    parents: new Map(),
    columns: [],
    indexes: [],
    identities: [],
    aggregates: [],
    calculations: [],
    constraints: [{ name: claimName(survey.names, name, "_pk"), sql: "PRIMARY KEY (id)" }],
  };
}

function parentsFirst(resources: readonly Resource[]): Resource[] {
  const ordered = new Set<Resource>();
  const visit = (resource: Resource, trail: readonly Resource[]): void => {
    if (ordered.has(resource)) return;
    for (const [table, path] of resource.parents) {
      const parent = resources.find((other) => other.table === table);
      if (parent && trail.includes(parent)) {
        const message =
          `${resource.table.name} and ${table.name} refer to each other, so neither can come first. ` +
          "Remove this reference, and add it afterwards with ALTER TABLE.";
        resource.mistake(path, message);
      } else if (parent) visit(parent, [...trail, resource]);
    }
    ordered.add(resource);
  };
  for (const resource of resources) visit(resource, []);
  return [...ordered];
}

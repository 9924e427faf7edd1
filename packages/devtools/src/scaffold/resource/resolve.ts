import { addTable, findTable, pathOf, type Survey } from "../project/survey.ts";
import { readType } from "../sql/column-type.ts";
import { API_SCHEMA, claimName, DATA_SCHEMA, nameProblem } from "../sql/names.ts";
import { identifier } from "../sql/text.ts";
import { addRoutines } from "./add-routines.ts";
import { addAggregates } from "./aggregates.ts";
import { addCalculations } from "./calculations.ts";
import { addColumns } from "./columns.ts";
import { entriesOf, isKey } from "./entries.ts";
import type { Declared } from "./findings.ts";
import { addLinkRules, declareLinks } from "./links.ts";
import { type Resource, UUID } from "./model.ts";
import { addRelationships } from "./relationships.ts";
import { addRules } from "./rules.ts";
import { addDeletedView } from "./visible-rows.ts";

/** Each step runs for all resources before the next, which may then look at any of them. */
const STEPS = [
  addColumns,
  addRules,
  addLinkRules,
  addRelationships,
  addAggregates,
  addCalculations,
  addRoutines,
  addDeletedView,
];

/**
 * Checks declarations against the project and each other, and gives their tables in an order in
 * which they can be created. The result is fit for use only when no mistake was reported.
 */
export function resolveResources(declared: readonly Declared[], survey: Survey): Resource[] {
  const all = [...declared, ...declared.flatMap(declareLinks)];
  const resources = parentsFirst(all.map((one) => begin(one, survey)));
  for (const step of STEPS) resources.forEach(step);
  return resources;
}

/** Enters the table in the survey, with as much as a reference to it needs. */
function begin(declared: Declared, survey: Survey): Resource {
  const { declaration } = declared;
  const { name } = declaration;
  const taken = [`${DATA_SCHEMA}.${name}`, `${API_SCHEMA}.${name}`].find(
    (path) => survey.tables.has(path) || survey.views.has(path),
  );
  const problem = taken
    ? `The project has ${taken} already. Change it with \`msdb scaffold column\`, edit its source, or choose another name.`
    : nameProblem(name, "table");
  if (problem) declared.mistake(["name"], problem);

  const table = addTable(survey, DATA_SCHEMA, name);
  survey.declarations.set(pathOf(table), declaration);
  const entries = entriesOf(declaration);
  table.key = entries.filter(isKey).map((entry) => entry.name);
  if (table.key.length === 0) {
    table.key = ["id"];
    table.columns.set("id", UUID);
  }
  const uniqueAmong = declaration.soft_delete ? "some" : "all";
  for (const { given, name: column, attribute } of entries) {
    const type = readType(attribute.type, survey.types);
    if (!("problem" in type)) table.columns.set(column, type);
    const isIdentity = Object.values(declaration.identities).some(
      ({ keys }) => keys.length === 1 && (keys[0] === given || keys[0] === column),
    );
    if (attribute.unique || isIdentity) table.unique.set(column, uniqueAmong);
  }
  if (table.key.length === 1) table.unique.set(String(table.key[0]), "all");

  const primaryKey = `PRIMARY KEY (${table.key.map(identifier).join(", ")})`;
  return {
    ...declared,
    survey,
    table,
    columnNames: new Set(),
    key: [],
    columns: [],
    constraints: [{ name: claimName(survey.names, name, "_pk"), sql: primaryKey }],
    indexes: [],
    identities: [],
    filters: [],
    shownNames: [],
    aggregates: [],
    calculations: [],
    deleteMessages: [],
    restrictingReferences: [],
    routines: [],
  };
}

function parentsFirst(resources: readonly Resource[]): Resource[] {
  const ordered = new Set<Resource>();
  const visit = (resource: Resource, trail: readonly Resource[]): void => {
    if (ordered.has(resource)) return;
    for (const { target, typePath } of entriesOf(resource.declaration)) {
      const table = target?.kind === "ref" ? findTable(resource.survey, target.name) : undefined;
      const parent = resources.find((other) => other.table === table && other !== resource);
      if (parent && trail.includes(parent)) {
        const message =
          `${resource.table.name} and ${parent.table.name} refer to each other, so neither can come first. ` +
          "Remove this reference, and add it afterwards with ALTER TABLE.";
        resource.mistake(typePath, message);
      } else if (parent) visit(parent, [...trail, resource]);
    }
    ordered.add(resource);
  };
  for (const resource of resources) visit(resource, []);
  return [...ordered];
}

import { type Declaration, declarationSchema } from "../declaration.ts";
import { findTable, pathOf, type Survey } from "../project/survey.ts";
import { DATA_SCHEMA } from "../sql/names.ts";
import { identifier, qualified } from "../sql/text.ts";
import type { Declared } from "./findings.ts";
import { idColumnName, type Resource } from "./model.ts";
import { visibleRows } from "./visible-rows.ts";

/** The table of a many-to-many relationship, and its columns for the two ends. */
export interface Link {
  through: string;
  own: string;
  other: string;
}

export function linkOf(declaration: Declaration, name: string): Link {
  const { table = "", through = `${declaration.name}_${name}` } =
    declaration.many_to_many[name] ?? {};
  const own = idColumnName(declaration.name);
  const other = idColumnName(table.split(".").at(-1) ?? "");
  return { through, own, other: other === own ? `related_${other}` : other };
}

/** Each many-to-many relationship is a resource of its own, with two references. */
export function declareLinks(owner: Declared): Declared[] {
  const { name: table, many_to_many, actions } = owner.declaration;
  const isWritable = actions.some((action) => action !== "read");
  return Object.entries(many_to_many).map(([name, relationship]) => {
    const { through, own, other } = linkOf(owner.declaration, name);
    const end = { required: true, on_delete: "cascade" };
    const declaration = declarationSchema.parse({
      name: through,
      description: relationship.description ?? `Links ${table} to its ${name}.`,
      actions: isWritable ? ["create", "read", "update", "destroy"] : ["read"],
      attributes: relationship.attributes,
      belongs_to: { [own]: { ...end, table }, [other]: { ...end, table: relationship.table } },
      identities: { pair: { keys: [own, other] } },
    });
    const within = (path: readonly (string | number)[]): (string | number)[] => [
      "many_to_many",
      name,
      ...(path[0] === "attributes" ? path : []),
    ];
    return {
      declaration,
      link: { owner, ends: [own, other] },
      faulty: new Set(),
      mistake: (path, message) => owner.mistake(within(path), message),
      warn: (path, message) => owner.warn(within(path), message),
    };
  });
}

/** Hides a link while one of its ends is hidden. An update can change only its attributes. */
export function addLinkRules(resource: Resource): void {
  const { survey, table, link } = resource;
  for (const column of resource.columns.filter(({ name }) => link?.ends.includes(name))) {
    column.access = "create";
    const reference = table.references.get(column.name);
    const end = survey.tables.get(reference?.table ?? "");
    const conditions = end ? visibleRows(survey, end, "related") : [];
    if (!end || conditions.length === 0) continue;
    const joined = `related.${identifier(reference?.column ?? "")} = stored.${identifier(column.name)}`;
    resource.filters.push(
      `EXISTS (\n        SELECT FROM ${qualified(end)} AS related\n        WHERE ${[joined, ...conditions].join(" AND ")})`,
    );
  }
}

/** The condition that links a row of the declared table, as `from`, to a row called `to`. */
export function linkCondition(
  survey: Survey,
  declaration: Declaration,
  name: string,
): ((from: string, to: string) => string) | undefined {
  const { through, own, other } = linkOf(declaration, name);
  const links = survey.tables.get(`${DATA_SCHEMA}.${through}`);
  const related = findTable(survey, declaration.many_to_many[name]?.table ?? "");
  const [ownKey, otherKey] = [own, other].map((end) => links?.references.get(end));
  if (!links || !related || !ownKey?.column || otherKey?.table !== pathOf(related))
    return undefined;
  const [fromKey, toKey] = [ownKey, otherKey].map(({ column }) => identifier(column ?? "id"));
  return (from, to) =>
    `${to}.${toKey} IN (\n    SELECT link.${other} FROM ${qualified(links)} AS link\n    WHERE link.${own} = ${from}.${fromKey})`;
}
